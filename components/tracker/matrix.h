// Small matrices of a fixed size, and what Kalman filters do with them.
#pragma once

#include <sinew/geometry.h>

#include <algorithm>
#include <cstddef>

namespace sinew::tracker {

constexpr double square(double x) { return x * x; }
inline bool finite(Vec3d v) { return std::isfinite(dot(v, v)); }

template <size_t Rows, size_t Columns>
struct Matrix {
  double at[Rows][Columns] = {};

  static Matrix identity() {
    Matrix m;
    m.add_diagonal(0, Rows, 1);
    return m;
  }

  void add_diagonal(size_t first, size_t count, double value) {
    for (size_t i = first; i < first + count; ++i) at[i][i] += value;
  }
  // Three numbers of a column.
  Vec3d triple(size_t row, size_t column = 0) const {
    return {at[row][column], at[row + 1][column], at[row + 2][column]};
  }
  void set_triple(size_t row, Vec3d v, size_t column = 0) {
    at[row][column] = v.x;
    at[row + 1][column] = v.y;
    at[row + 2][column] = v.z;
  }
  template <size_t R, size_t C>
  Matrix<R, C> block(size_t row = 0, size_t column = 0) const {
    Matrix<R, C> part;
    for (size_t i = 0; i < R; ++i) std::copy_n(&at[row + i][column], C, part.at[i]);
    return part;
  }
  Matrix<Columns, Rows> transposed() const {
    Matrix<Columns, Rows> turned;
    for (size_t i = 0; i < Rows; ++i) {
      for (size_t j = 0; j < Columns; ++j) turned.at[j][i] = at[i][j];
    }
    return turned;
  }
  Matrix& add(double factor, const Matrix& other) {
    for (size_t i = 0; i < Rows; ++i) {
      for (size_t j = 0; j < Columns; ++j) at[i][j] += factor * other.at[i][j];
    }
    return *this;
  }

  friend Matrix operator+(Matrix a, const Matrix& b) { return a.add(1, b); }
  friend Matrix operator-(Matrix a, const Matrix& b) { return a.add(-1, b); }
  template <size_t N>
  Matrix<Rows, N> operator*(const Matrix<Columns, N>& right) const {
    Matrix<Rows, N> product;
    for (size_t i = 0; i < Rows; ++i) {
      for (size_t k = 0; k < Columns; ++k) {
        if (at[i][k] == 0) continue;
        for (size_t j = 0; j < N; ++j) product.at[i][j] += at[i][k] * right.at[k][j];
      }
    }
    return product;
  }
};

using Matrix3 = Matrix<3, 3>;

inline Matrix<3, 1> column_of(Vec3d v) { return {{{v.x}, {v.y}, {v.z}}}; }
inline Vec3d operator*(const Matrix3& m, Vec3d v) { return (m * column_of(v)).triple(0); }

inline double trace(const Matrix3& m) { return m.at[0][0] + m.at[1][1] + m.at[2][2]; }

inline double determinant(const Matrix3& m) {
  return dot(m.triple(0, 0), cross(m.triple(0, 1), m.triple(0, 2)));
}

// Of a symmetric matrix.
inline Matrix3 inverse(const Matrix3& m) {
  const double scale = 1 / determinant(m);
  Matrix3 result;
  for (size_t i = 0; i < 3; ++i) {
    result.set_triple(0, scale * cross(m.triple(0, (i + 1) % 3), m.triple(0, (i + 2) % 3)), i);
  }
  return result;
}

// The lower triangle that, times its transpose, is the covariance. A direction without variance
// gets a trace of it, so that the triangle can be inverted.
template <size_t N>
Matrix<N, N> cholesky(const Matrix<N, N>& covariance) {
  Matrix<N, N> lower;
  for (size_t j = 0; j < N; ++j) {
    double scale = 0;
    for (size_t i = j; i < N; ++i) {
      double sum = covariance.at[i][j];
      for (size_t k = 0; k < j; ++k) sum -= lower.at[i][k] * lower.at[j][k];
      if (i == j) {
        lower.at[j][j] = std::sqrt(std::max(sum, 1e-18));
        scale = sum > 1e-18 ? 1 / lower.at[j][j] : 0;
      } else {
        lower.at[i][j] = scale * sum;
      }
    }
  }
  return lower;
}

template <size_t N>
struct Gaussian {
  Matrix<N, 1> mean;
  Matrix<N, N> covariance;

  // Kalman's update. `cross` is the covariance of the state with the measurement, and `spread` that
  // of the innovation.
  void update(const Matrix<N, 3>& cross, const Matrix3& spread, Vec3d innovation) {
    const Matrix<N, 3> gain = cross * inverse(spread);
    mean.add(1, gain * column_of(innovation));
    for (size_t i = 0; i < N; ++i) {
      for (size_t j = 0; j <= i; ++j) {
        for (size_t k = 0; k < 3; ++k) covariance.at[i][j] -= gain.at[i][k] * cross.at[j][k];
        covariance.at[j][i] = covariance.at[i][j];
      }
    }
  }
};

}  // namespace sinew::tracker
