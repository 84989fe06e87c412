// A folder of datasets and models, each named by a hash of its content.
#pragma once

#include <filesystem>

#include "components/learning/model.h"

namespace sinew::learning {

// Everything throws std::runtime_error, which names the file and the cause.
class Store {
 public:
  enum class Kind { kDataset, kModel };

  // With no folder it is $SINEW_STORE, or else sinew/store among the user's data.
  explicit Store(const std::string& folder = "");

  const std::filesystem::path& folder() const { return folder_; }
  // Each gives the id.
  std::string add(const Dataset& dataset) const { return add(Kind::kDataset, to_text(dataset)); }
  std::string add(const Model& model) const { return add(Kind::kModel, to_text(model)); }
  // A file whose content is not that of its id is refused as damaged.
  Dataset dataset(const std::string& id) const;
  Model model(const std::string& id) const;

  bool has(Kind kind, const std::string& id) const;
  // The oldest first.
  std::vector<std::string> ids(Kind kind) const;

 private:
  std::filesystem::path path_of(Kind kind, const std::string& id) const;
  std::string add(Kind kind, const std::string& text) const;
  std::string read(Kind kind, const std::string& id) const;

  std::filesystem::path folder_;
};

}  // namespace sinew::learning
