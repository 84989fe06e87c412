#include "components/learning/store.h"

#include <fmt/format.h>
#include <openssl/sha.h>

#include <algorithm>

#include "support/file.h"
#include "support/table.h"
#include "support/yaml.h"

namespace sinew::learning {
namespace {

namespace fs = std::filesystem;

constexpr size_t kIdBytes = 8;

std::string id_of(std::string_view text) {
  unsigned char digest[SHA256_DIGEST_LENGTH];
  SHA256(reinterpret_cast<const unsigned char*>(text.data()), text.size(), digest);
  return fmt::format("{:02x}", fmt::join(digest, digest + kIdBytes, ""));
}

bool is_id(const std::string& id) {
  return id.size() == 2 * kIdBytes && id.find_first_not_of("0123456789abcdef") == std::string::npos;
}

fs::path usual_folder() {
  for (const auto& [variable, below] : {std::pair("SINEW_STORE", ""),
                                        {"XDG_DATA_HOME", "sinew/store"},
                                        {"HOME", ".local/share/sinew/store"}}) {
    const char* value = std::getenv(variable);
    if (value != nullptr && *value != 0) return fs::path(value) / below;
  }
  throw std::runtime_error("there is no home folder for the store: set SINEW_STORE");
}

size_t max_size(Store::Kind kind) {
  return kind == Store::Kind::kModel ? support::kMaxYamlSize : kMaxDatasetSize;
}

}  // namespace

Store::Store(const std::string& folder)
    : folder_(folder.empty() ? usual_folder() : fs::path(folder)) {}

fs::path Store::path_of(Kind kind, const std::string& id) const {
  return folder_ / (id + (kind == Kind::kModel ? ".json" : ".csv"));
}

bool Store::has(Kind kind, const std::string& id) const {
  return is_id(id) && fs::exists(path_of(kind, id));
}

std::vector<std::string> Store::ids(Kind kind) const {
  std::vector<std::string> found;
  if (!fs::exists(folder_)) return found;
  for (const fs::path& file : fs::directory_iterator(folder_)) {
    if (is_id(file.stem()) && file == path_of(kind, file.stem())) found.push_back(file.stem());
  }
  std::ranges::sort(found, {}, [&](const std::string& id) {
    std::error_code gone;
    return std::pair(fs::last_write_time(path_of(kind, id), gone), id);
  });
  return found;
}

std::string Store::add(Kind kind, const std::string& text) const {
  if (text.size() > max_size(kind)) throw std::runtime_error("it is too large for the store");
  fs::create_directories(folder_);
  std::string id = id_of(text);
  support::replace_file(path_of(kind, id), {text});
  return id;
}

// The hash is that of the decoded text, so a checkout that changes line ends does no harm.
std::string Store::read(Kind kind, const std::string& id) const {
  if (!has(kind, id)) {
    throw support::InputError({folder_},
                              fmt::format("the store has no {} '{}'; see `sinew model list`",
                                          kind == Kind::kModel ? "model" : "dataset", id));
  }
  std::string text = support::read_text_file(path_of(kind, id), max_size(kind));
  if (id_of(text) != id) {
    throw support::InputError({path_of(kind, id)}, "it is damaged: its content has another id");
  }
  return text;
}

Dataset Store::dataset(const std::string& id) const {
  return parse_dataset(read(Kind::kDataset, id), path_of(Kind::kDataset, id));
}

Model Store::model(const std::string& id) const {
  return parse_model(read(Kind::kModel, id), path_of(Kind::kModel, id));
}

}  // namespace sinew::learning
