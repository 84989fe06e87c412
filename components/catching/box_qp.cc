#include "components/catching/box_qp.h"

#include <algorithm>
#include <cmath>

namespace sinew::catching {
namespace {

// An active-set method by principal pivots. A variable is either held, or free and then at its
// best for the held ones. Row k of the tableau tells what a unit step of the held variable k does
// to each free variable, and to each held one's derivative. Freeing or holding one is a single
// symmetric sweep, so nothing is ever factorised. The width is fixed for the sake of vector code.
template <size_t kWidth>
class Pivoting {
 public:
  Pivoting(BoxQp& qp, BoxQp::Vector& x) : qp_(qp), tableau_(qp.hessian), x_(x) {}

  double run() {
    x_.fill(0);
    for (size_t moves = 0; moves < 6 * qp_.size; ++moves) {
      const size_t k = steepest();
      if (k == kWidth) break;
      while (move(k)) ++moves;
    }
    return gain_;
  }

 private:
  size_t steepest() const {
    size_t best = kWidth;
    double most = 1e-10;
    for (size_t k = 0; k < qp_.size; ++k) {
      const double slope = qp_.gradient[k];  // 0 for a free one.
      const double promise = std::max(slope * (x_[k] - qp_.low[k]), slope * (x_[k] - qp_.high[k]));
      if (promise > most) most = promise, best = k;
    }
    return best;
  }

  // Moves a held variable downhill. True if a free one's bound has stopped it on the way.
  bool move(size_t k) {
    const BoxQp::Vector& row = tableau_[k];
    const double slope = qp_.gradient[k];
    const double sign = slope < 0 ? 1 : -1;
    double length = slope < 0 ? qp_.high[k] - x_[k] : x_[k] - qp_.low[k];
    size_t stopper = kWidth;
    if (row[k] * length > std::abs(slope)) length = std::abs(slope) / row[k], stopper = k;
    for (size_t i = 0; i < qp_.size; ++i) {
      const double rate = -sign * row[i] * free_[i];
      const double room = std::max((qp_.high[i] - x_[i]) * rate, (qp_.low[i] - x_[i]) * rate);
      if (room < length * rate * rate && rate != 0) {
        length = std::max(room, 0.0) / (rate * rate);
        stopper = i;
      }
    }
    const double step = sign * length;
    gain_ -= step * (slope + step * row[k] / 2);
    for (size_t i = 0; i < kWidth; ++i) {
      const double change = step * row[i];
      x_[i] -= free_[i] * change;
      qp_.gradient[i] += (1 - free_[i]) * change;
    }
    x_[k] += step;
    if (stopper == kWidth) return false;
    sweep(stopper);
    return stopper != k;
  }

  void sweep(size_t k) {
    std::array<double, kWidth> row;
    std::copy_n(tableau_[k].begin(), kWidth, row.begin());
    const double inverse = 1 / row[k];
    const double scale = free_[k] == 0 ? inverse : -inverse;
    for (size_t i = 0; i < qp_.size; ++i) {
      const double factor = row[i] * inverse;
#pragma GCC unroll 16
      for (size_t j = 0; j < kWidth; ++j) tableau_[i][j] -= factor * row[j];
    }
    for (size_t i = 0; i < kWidth; ++i) tableau_[k][i] = tableau_[i][k] = row[i] * scale;
    tableau_[k][k] = -inverse;
    free_[k] = 1 - free_[k];
    qp_.gradient[k] = 0;
  }

  BoxQp& qp_;
  std::array<BoxQp::Vector, BoxQp::kMaxSize>& tableau_;
  BoxQp::Vector& x_;
  std::array<double, kWidth> free_{};  // 1 or 0.
  double gain_ = 0;
};

}  // namespace

void BoxQp::reset(size_t variables) {
  size = variables;
  for (size_t i = 0; i < size; ++i) hessian[i].fill(0);
  gradient.fill(0);
}

double BoxQp::solve(Vector& x) {
  if (size <= 8) return Pivoting<8>(*this, x).run();
  return size <= 12 ? Pivoting<12>(*this, x).run() : Pivoting<kMaxSize>(*this, x).run();
}

}  // namespace sinew::catching
