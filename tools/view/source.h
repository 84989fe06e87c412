// What a session shows: the running system, or a recording. Each session has its own.
#pragma once

#include <functional>
#include <map>
#include <memory>
#include <nlohmann/json.hpp>

#include "tools/codec/codec.h"

namespace sinew::tools::view {

struct Sample {
  const std::string& channel;
  const std::shared_ptr<const Type>& type;  // Another one means that the type has changed.
  ByteView bytes;                           // A copy, aligned to 8 bytes.
  int64_t time_ns = 0;                      // Since 1970, as is the next.
  int64_t origin_ns = 0;
};

// Failures throw std::runtime_error.
class Source {
 public:
  using Watched = std::map<std::string, bool>;  // By channel: whether only the newest counts.

  virtual ~Source() = default;

  // "components" and "channels", as `sinew ps` and `sinew ls` give them.
  virtual nlohmann::json overview() = 0;
  // Empty if it is not known yet.
  virtual Type type_of(const std::string& channel) = 0;
  virtual void watch(const Watched& channels) = 0;
  // What has come since the last call, or a bounded part of it.
  virtual void take(const std::function<void(const Sample&)>& visit) = 0;
  virtual int64_t now_ns() = 0;

  // The lines since the last call.
  virtual nlohmann::json logs() { return nlohmann::json::array(); }
  // Lists a component's parameters, or changes one.
  virtual nlohmann::json parameters(const std::vector<std::string>& /*words*/) {
    throw std::runtime_error("a recording has no parameters");
  }
  // Obeys any of "seconds" and "rate", and gives both with the "length". Null if it is live.
  virtual nlohmann::json steer(const nlohmann::json& /*wishes*/) { return nullptr; }
};

std::unique_ptr<Source> open_live_source();
std::unique_ptr<Source> open_recorded_source(const std::vector<std::string>& paths);

}  // namespace sinew::tools::view
