// Outcomes of channel operations.
#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>

namespace sinew::channels {

// The values are those of the C API's sinew_status, which documents them, and travel between the
// daemon and its clients.
enum class Status : uint32_t {
  kOk,
  kEmpty,
  kSilent,
  kInterrupted,
  kBadArgument,
  kBadName,
  kNoDaemon,
  kDenied,
  kVersionMismatch,
  kTypeMismatch,
  kNoSuchChannel,
  kTooLarge,
  kOutOfPorts,
  kOutOfSlots,
  kOutOfMemory,
  kOverBudget,
  kTooManyHeld,
  kSpoiled,
  kMalformed,
  kForked,
  kSystemError,
  kSecondWriter,
  kNotAllowed,
};

// A failure during set-up. The steady path returns a Status instead.
class Error : public std::runtime_error {
 public:
  Error(Status status, const std::string& message) : runtime_error(message), status_(status) {}
  Status status() const { return status_; }

 private:
  Status status_;
};

// Throws an Error that names the action and errno.
[[noreturn]] void throw_errno(const std::string& action);

}  // namespace sinew::channels
