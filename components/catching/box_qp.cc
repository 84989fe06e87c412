#include "components/catching/box_qp.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <tuple>

namespace sinew::catching {
namespace {

using Quad = double __attribute__((vector_size(32)));
using LooseQuad = double __attribute__((vector_size(32), aligned(8)));
constexpr double kFar = 1e300;

// An active-set method by principal pivots. A variable is either held, or free and then at its
// best for the held ones. Row k of the tableau tells what a unit step of the held variable k does
// to each free variable, and to each held one's derivative. Freeing or holding one is a single
// symmetric sweep, so nothing is ever factorised.
//
// All is written a whole vector at a time, and chosen with no branch: a vector that is read after
// one of its numbers was stored stalls the processor, and the choices cannot be predicted.
template <size_t kQuads>
class Pivoting {
 public:
  explicit Pivoting(const BoxQp& qp) : size_(qp.size) {
    for (size_t q = 0; q < kQuads; ++q) {
      for (size_t i = 0; i < size_; ++i) tableau_[i][q] = quad(qp.hessian[i], q);
      slopes_[q] = quad(qp.gradient, q);
      low_[q] = quad(qp.low, q);
      high_[q] = quad(qp.high, q);
      x_[q] = free_[q] = Quad{};
    }
  }

  double run(BoxQp::Vector& x) {
    for (size_t moves = 0; moves < 6 * size_; ++moves) {
      Row promises;  // Negated. A free variable's is 0, as is its slope.
      for (size_t q = 0; q < kQuads; ++q) {
        promises[q] = slopes_[q] * ((slopes_[q] < 0 ? high_[q] : low_[q]) - x_[q]);
      }
      const auto [promise, k] = least(promises);
      if (!(promise < -1e-10)) break;
      while (move(k)) ++moves;
    }
    std::memcpy(&x, &x_, sizeof x_);
    return gain_;
  }

 private:
  using Row = std::array<Quad, kQuads>;
  static constexpr size_t kNone = 4 * kQuads;
  static constexpr Quad kPlaces[] = {{0, 1, 2, 3}, {4, 5, 6, 7}, {8, 9, 10, 11}, {12, 13, 14, 15}};

  static double at(const Row& row, size_t k) { return reinterpret_cast<const double*>(&row)[k]; }
  // Quad q of the k-th unit vector.
  static Quad unit(size_t k, size_t q) {
    return kPlaces[q] == static_cast<double>(static_cast<int>(k)) ? Quad{} + 1 : Quad{};
  }
  static Quad quad(const BoxQp::Vector& v, size_t q) {
    return *reinterpret_cast<const LooseQuad*>(&v[4 * q]);
  }

  static double least_of(const Row& row) {
    Quad low = row[0];
    for (size_t q = 1; q < kQuads; ++q) low = row[q] < low ? row[q] : low;
    return std::min(std::min(low[0], low[1]), std::min(low[2], low[3]));
  }
  static std::pair<double, size_t> least(const Row& row) {
    const double value = least_of(row);
    Row places;
    for (size_t q = 0; q < kQuads; ++q)
      places[q] = row[q] == value ? kPlaces[q] : Quad{} + (kNone - 1.0);
    return {value, static_cast<int>(least_of(places))};
  }

  // Moves a held variable downhill. True if a free one's bound has stopped it on the way.
  bool move(size_t k) {
    const Row& row = tableau_[k];
    const double slope = at(slopes_, k);
    const double bend = at(row, k);
    const double sign = std::copysign(1.0, -slope);
    Row rooms;
    for (size_t q = 0; q < kQuads; ++q) {
      const Quad rate = -sign * row[q] * free_[q];
      rooms[q] = rate != 0 ? ((rate > 0 ? high_[q] : low_[q]) - x_[q]) / rate : Quad{} + kFar;
    }
    double length = std::max(sign * (at(high_, k) - at(x_, k)), sign * (at(low_, k) - at(x_, k)));
    size_t stopper = kNone;
    if (bend * length > std::abs(slope)) length = std::abs(slope) / bend, stopper = k;
    if (least_of(rooms) < length) std::tie(length, stopper) = least(rooms);

    const double step = sign * std::max(length, 0.0);
    gain_ -= step * (slope + step * bend / 2);
    for (size_t q = 0; q < kQuads; ++q) {
      x_[q] += step * (unit(k, q) - free_[q] * row[q]);
      slopes_[q] += step * (1 - free_[q]) * row[q];
    }
    if (stopper == kNone) return false;
    sweep(stopper);
    return stopper != k;
  }

  // With the pivot offset by 1, a single product of the row with itself also scales the row and the
  // column of k.
  void sweep(size_t k) {
    const double inverse = 1 / at(tableau_[k], k);
    const double side = 1 - 2 * at(free_, k);
    Row offset;
    Row scaled;
    Row result;
    for (size_t q = 0; q < kQuads; ++q) {
      const Quad own = unit(k, q);
      offset[q] = tableau_[k][q] - side * own;
      scaled[q] = inverse * offset[q];
      result[q] = inverse * (side * (1 - own) * tableau_[k][q] - own);
      free_[q] += side * own;
      slopes_[q] *= 1 - own;
    }
    for (size_t i = 0; i < size_; ++i) {
      for (size_t q = 0; q < kQuads; ++q) tableau_[i][q] -= at(offset, i) * scaled[q];
    }
    for (size_t q = 0; q < kQuads; ++q) tableau_[k][q] = result[q];
  }

  size_t size_;
  std::array<Row, kNone> tableau_;
  Row slopes_;
  Row low_;
  Row high_;
  Row x_;
  Row free_;  // 1 or 0.
  double gain_ = 0;
};

// A string instruction, which the compiler would choose, is slow to start.
void clear(BoxQp::Vector& vector) {
#pragma GCC unroll 4
  for (size_t i = 0; i < vector.size(); i += 4) *reinterpret_cast<LooseQuad*>(&vector[i]) = Quad{};
}

}  // namespace

void BoxQp::reset(size_t variables) {
  size = variables;
  for (size_t i = 0; i < size; ++i) clear(hessian[i]);
  clear(gradient);
  clear(low);
  clear(high);
}

double BoxQp::solve(Vector& x) const {
  if (size <= 8) return Pivoting<2>(*this).run(x);
  return size <= 12 ? Pivoting<3>(*this).run(x) : Pivoting<kMaxSize / 4>(*this).run(x);
}

}  // namespace sinew::catching
