// How the C++ API reports failure: set-up throws Error, the steady path returns a Status.
#pragma once

#include <sinew/sinew.h>

#include <stdexcept>
#include <string>

namespace sinew {

// See sinew_status for what causes each.
enum class Status {
  kOk = SINEW_OK,
  kEmpty = SINEW_EMPTY,
  kSilent = SINEW_SILENT,
  kInterrupted = SINEW_INTERRUPTED,
  kBadArgument = SINEW_BAD_ARGUMENT,
  kBadName = SINEW_BAD_NAME,
  kNoDaemon = SINEW_NO_DAEMON,
  kDenied = SINEW_DENIED,
  kVersionMismatch = SINEW_VERSION_MISMATCH,
  kTypeMismatch = SINEW_TYPE_MISMATCH,
  kNoSuchChannel = SINEW_NO_SUCH_CHANNEL,
  kTooLarge = SINEW_TOO_LARGE,
  kOutOfPorts = SINEW_OUT_OF_PORTS,
  kOutOfSlots = SINEW_OUT_OF_SLOTS,
  kOutOfMemory = SINEW_OUT_OF_MEMORY,
  kOverBudget = SINEW_OVER_BUDGET,
  kTooManyHeld = SINEW_TOO_MANY_HELD,
  kSpoiled = SINEW_SPOILED,
  kMalformed = SINEW_MALFORMED,
  kForked = SINEW_FORKED,
  kSystemError = SINEW_SYSTEM_ERROR,
  kSecondWriter = SINEW_SECOND_WRITER,
  kNotAllowed = SINEW_NOT_ALLOWED,
};

inline const char* to_text(Status status) {
  return sinew_status_text(static_cast<sinew_status>(status));
}

class SINEW_API Error : public std::runtime_error {
 public:
  Error(Status status, const std::string& message) : runtime_error(message), status_(status) {}
  Status status() const { return status_; }

 private:
  Status status_;
};

namespace detail {

inline void check_setup(sinew_status status) {
  if (status != SINEW_OK) throw Error(static_cast<Status>(status), sinew_last_error());
}

template <auto Close>
struct Closer {
  template <class T>
  void operator()(T* handle) const {
    Close(handle);
  }
};

}  // namespace detail
}  // namespace sinew
