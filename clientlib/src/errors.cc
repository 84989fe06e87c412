#include "clientlib/src/errors.h"

#include <cstdio>

namespace sinew::client {
namespace {

thread_local char last_error[4096];

constexpr const char* kTexts[] = {
    "ok",
    "no packet",
    "the channel is silent",
    "interrupted",
    "bad argument",
    "ill-formed name",
    "no daemon",
    "access denied",
    "version mismatch",
    "type mismatch",
    "no such channel",
    "packet too large",
    "the channel is out of ports",
    "the channel is out of slots",
    "out of shared memory",
    "this process is over its budget",
    "the port holds all the slots that it may",
    "the channel is spoiled",
    "malformed packet",
    "the handle belongs to the parent process",
    "system error",
    "the command channel has another writer",
    "the manifest does not allow this writer on the command channel",
};
static_assert(std::size(kTexts) == SINEW_NOT_ALLOWED + 1);
static_assert(static_cast<int>(Status::kNotAllowed) == SINEW_NOT_ALLOWED);

}  // namespace

sinew_status report_exception() noexcept {
  try {
    throw;
  } catch (const std::exception& error) {
    snprintf(last_error, sizeof last_error, "%s", error.what());
    const auto* own = dynamic_cast<const Error*>(&error);
    return own != nullptr ? to_c(own->status()) : SINEW_SYSTEM_ERROR;
  }
}

}  // namespace sinew::client

const char* sinew_status_text(sinew_status status) {
  const auto index = static_cast<size_t>(status);
  return index < std::size(sinew::client::kTexts) ? sinew::client::kTexts[index] : "unknown status";
}

const char* sinew_last_error() { return sinew::client::last_error; }
