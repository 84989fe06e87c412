// The built-in trainer.
#include <nlopt.h>

#include <Eigen/Core>
#include <memory>
#include <random>

#include "components/learning/trainer.h"

namespace sinew::learning {
namespace {

using Eigen::Index;
using Eigen::MatrixXf;

constexpr double kDecay = 1e-7;  // Of the squared weights, which keeps a fit smooth between rows.
constexpr Index kBatch = 256;    // Rows whose units fit the first cache.

// The mean squared error of standardised rows, and its gradient by backpropagation.
class Loss {
 public:
  Loss(const Model& model, const Dataset& dataset)
      : widths_(model.architecture.widths(model.schema)),
        groups_(model.architecture.groups(model.schema)),
        rows_(dataset.rows(), dataset.schema.columns()),
        units_(groups_, std::vector<MatrixXf>(widths_.size() - 1)) {
    for (Index i = 0; i < rows_.rows(); ++i) {
      for (Index k = 0; k < rows_.cols(); ++k) {
        rows_(i, k) = (dataset.row(i)[k] - model.means[k]) / model.scales[k];
      }
    }
  }

  double operator()(Index count, const double* weights, double* gradient) {
    const Eigen::Map<const Eigen::VectorXd> given(weights, count);
    weights_ = given.cast<float>();
    slopes_.setZero(count);
    double sum = 0;
    for (Index first = 0; first < rows_.rows(); first += kBatch) {
      const auto batch = rows_.middleRows(first, std::min(kBatch, rows_.rows() - first));
      errors_ = -batch.rightCols(widths_.back());
      Index at = 0;
      for (size_t group = 0; group < groups_; ++group) {
        units_[group][0] = batch.middleCols(group * widths_[0], widths_[0]);
        forward(units_[group], at);
      }
      sum += errors_.cast<double>().squaredNorm();
      for (size_t group = groups_; gradient != nullptr && group-- > 0;) backward(units_[group], at);
    }
    if (gradient != nullptr) {
      Eigen::Map<Eigen::VectorXd>(gradient, count) =
          2.0 / rows_.rows() * slopes_.cast<double>() + 2 * kDecay * given;
    }
    return sum / rows_.rows() + kDecay * given.squaredNorm();
  }

 private:
  // A column for each unit, with its bias last.
  Eigen::Map<MatrixXf> layer(Eigen::VectorXf& all, Index at, size_t index) const {
    return {all.data() + at, static_cast<Index>(widths_[index] + 1),
            static_cast<Index>(widths_[index + 1])};
  }

  void forward(std::vector<MatrixXf>& units, Index& at) {
    for (size_t i = 0; i < units.size(); ++i) {
      const auto w = layer(weights_, at, i);
      at += w.size();
      sums_.noalias() = units[i] * w.topRows(widths_[i]);
      sums_.rowwise() += w.row(widths_[i]);
      if (i + 1 < units.size()) units[i + 1] = sums_.array().tanh();
    }
    errors_ += sums_;
  }

  void backward(const std::vector<MatrixXf>& units, Index& at) {
    blame_ = errors_;
    for (size_t i = units.size(); i-- > 0;) {
      at -= (widths_[i] + 1) * widths_[i + 1];
      auto slopes = layer(slopes_, at, i);
      slopes.topRows(widths_[i]).noalias() += units[i].transpose() * blame_;
      slopes.row(widths_[i]) += blame_.colwise().sum();
      if (i == 0) break;
      sums_.noalias() = blame_ * layer(weights_, at, i).topRows(widths_[i]).transpose();
      blame_ = sums_.array() * (1 - units[i].array().square());
    }
  }

  std::vector<size_t> widths_;
  size_t groups_;
  MatrixXf rows_;
  std::vector<std::vector<MatrixXf>> units_;  // By group and layer.
  Eigen::VectorXf weights_;
  Eigen::VectorXf slopes_;
  MatrixXf sums_;
  MatrixXf errors_;
  MatrixXf blame_;
};

void standardise(const Dataset& dataset, Model& model) {
  const Eigen::Map<const Eigen::ArrayXXd> all(dataset.values.data(), dataset.schema.columns(),
                                              dataset.rows());
  for (Index k = 0; k < all.rows(); ++k) {
    const double mean = model.means.emplace_back(all.row(k).mean());
    const double scale = std::sqrt((all.row(k) - mean).square().mean());
    model.scales.push_back(scale > 1e-12 ? scale : 1);
  }
}

}  // namespace

Model fit_network(const Dataset& dataset, const TrainingOptions& options) {
  Model model{dataset.schema, options.architecture};
  standardise(dataset, model);
  const std::vector<size_t> widths = model.architecture.widths(model.schema);
  std::mt19937_64 random(options.seed);
  for (size_t group = 0; group < model.architecture.groups(model.schema); ++group) {
    for (size_t i = 1; i < widths.size(); ++i) {
      const double most = (i + 1 < widths.size() ? 1.5 : 0.2) / std::sqrt(widths[i - 1]);
      for (size_t k = (widths[i - 1] + 1) * widths[i]; k > 0; --k) {
        model.weights.push_back(most * (0x1p-63 * random() - 1));
      }
    }
  }

  Loss loss(model, dataset);
  const std::unique_ptr<nlopt_opt_s, void (*)(nlopt_opt)> solver(
      nlopt_create(NLOPT_LD_LBFGS, model.weights.size()), nlopt_destroy);
  const auto call = [](unsigned count, const double* weights, double* gradient, void* self) {
    return (*static_cast<Loss*>(self))(count, weights, gradient);
  };
  nlopt_set_min_objective(solver.get(), call, &loss);
  nlopt_set_vector_storage(solver.get(), 30);
  nlopt_set_maxeval(solver.get(), options.iterations);
  // Whatever ends it, the weights are the best so far, and the metrics tell how good that is.
  double least = 0;
  nlopt_optimize(solver.get(), model.weights.data(), &least);
  // Six decimals lose nothing, and halve the file.
  for (double& weight : model.weights) weight = std::round(1e6 * weight) / 1e6;
  return model;
}

}  // namespace sinew::learning
