#include "protocol/component_link.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <charconv>
#include <cstdlib>
#include <cstring>

#include "channels/status.h"

namespace sinew::protocol {

using channels::Fd;
using channels::Mapping;

namespace {

constexpr uint64_t kMagic = 0x324b'4e4c'574e'4953;  // "SINWLNK2": the last byte is the version.
constexpr int kSeals = F_SEAL_SHRINK | F_SEAL_GROW | F_SEAL_SEAL;
constexpr int kMemoryFd = kFirstLinkDescriptor;
constexpr int kToSupervisorFd = kFirstLinkDescriptor + 1;
constexpr int kToComponentFd = kFirstLinkDescriptor + 2;

// Text with one writer, which a reader copies and then checks: the stamp is zero during a write.
template <size_t Capacity>
struct Note {
  std::atomic<uint64_t> stamp;
  std::atomic<uint32_t> size;
  std::atomic<uint32_t> tag;
  char bytes[Capacity];

  void write(uint64_t new_stamp, std::string_view text, uint32_t new_tag = 0) {
    stamp.store(0, std::memory_order_relaxed);
    __sync_synchronize();
    size.store(text.copy(bytes, Capacity), std::memory_order_relaxed);
    tag.store(new_tag, std::memory_order_relaxed);
    stamp.store(new_stamp, std::memory_order_release);
  }

  // Nothing unless the note had this stamp throughout.
  std::optional<std::string> read(uint64_t wanted) const {
    if (wanted == 0 || stamp.load(std::memory_order_acquire) != wanted) return {};
    std::string text(bytes, std::min<size_t>(size.load(std::memory_order_relaxed), Capacity));
    __sync_synchronize();
    if (stamp.load(std::memory_order_relaxed) != wanted) return {};
    return text;
  }

  void write_whole(uint64_t new_stamp, std::string_view text, const std::string& what) {
    if (text.size() > Capacity) {
      throw channels::Error(channels::Status::kTooLarge, what + " " + std::to_string(text.size()) +
                                                             " bytes; the limit is " +
                                                             std::to_string(Capacity));
    }
    write(new_stamp, text);
  }
};

}  // namespace

struct LinkMemory {
  // Written by the supervisor, which never reads them back.
  uint64_t magic;
  std::atomic<uint64_t> log_cursor;
  Note<64 * 1024> settings;
  Note<8 * 1024> request;

  // Written by the component.
  std::atomic<uint32_t> attached;
  std::atomic<uint32_t> ready;
  std::atomic<uint32_t> rung;  // Saves the write to the pipe. The supervisor clears it.
  std::atomic<int64_t> beat_ns;
  std::atomic<uint64_t> log_head;
  Note<4 * 1024> answer;
  Note<64 * 1024> description;
  Note<kLogLineSize> lines[kLogLines];  // Line n, from 0, is in n % kLogLines with stamp n + 1.
};

namespace {

// Both directions of one encoding: each field is its length, a colon and its bytes.
class Packer {
 public:
  void field(const std::string& text) { text_ += std::to_string(text.size()) + ':' + text; }
  void field(bool flag) { field(std::string(flag ? "1" : "0")); }
  void field(std::chrono::nanoseconds span) { field(std::to_string(span.count())); }
  void field(channels::PortRole role) { field(std::string(role_name(role))); }
  template <class T>
  void field(std::vector<T>& items) {
    for (T& item : items) {
      field(true);
      fields(*this, item);
    }
    field(false);
  }
  const std::string& text() const { return text_; }

 private:
  std::string text_;
};

class Unpacker {
 public:
  explicit Unpacker(std::string_view text) : rest_(text) {}

  void field(std::string& text) { text = next(); }
  void field(bool& flag) { flag = next() == "1"; }
  void field(std::chrono::nanoseconds& span) {
    const std::string_view digits = next();
    int64_t count = 0;
    std::from_chars(digits.begin(), digits.end(), count);
    span = std::chrono::nanoseconds(count);
  }
  void field(channels::PortRole& role) {
    const auto& names = channels::kRoleNames;
    role = static_cast<channels::PortRole>((std::ranges::find(names, next()) - names.begin()) %
                                           names.size());
  }
  template <class T>
  void field(std::vector<T>& items) {
    while (next() == "1") fields(*this, items.emplace_back());
  }
  bool whole() const { return whole_; }

 private:
  std::string_view next() {
    size_t size = 0;
    const auto [colon, error] = std::from_chars(rest_.begin(), rest_.end(), size);
    const size_t start = colon - rest_.begin() + 1;
    whole_ = whole_ && error == std::errc{} && start <= rest_.size() && *colon == ':' &&
             size <= rest_.size() - start;
    if (!whole_) return {};
    const std::string_view text = rest_.substr(start, size);
    rest_.remove_prefix(start + size);
    return text;
  }

  std::string_view rest_;
  bool whole_ = true;
};

template <class Codec, class T>
void fields(Codec& codec, T& value) {
  const auto each = [&](auto&... members) { (codec.field(members), ...); };
  if constexpr (std::is_same_v<T, Setting>) {
    each(value.name, value.value, value.folder);
  } else if constexpr (std::is_same_v<T, LinkSettings>) {
    each(value.parameters, value.watchdog, value.lock_memory, value.describe_only);
  } else if constexpr (std::is_same_v<T, ParameterDescription>) {
    each(value.name, value.type, value.value, value.default_value, value.help, value.live);
  } else if constexpr (std::is_same_v<T, PortDescription>) {
    each(value.channel, value.type, value.output, value.expiry, value.role);
  } else if constexpr (std::is_same_v<T, ParameterProblem>) {
    each(value.name, value.message);
  } else {
    each(value.summary, value.parameters, value.ports, value.problems);
  }
}

template <class T>
std::string pack(T value) {
  Packer packer;
  fields(packer, value);
  return packer.text();
}

template <class T>
std::optional<T> unpack(const std::optional<std::string>& text) {
  if (!text) return {};
  Unpacker unpacker(*text);
  T value;
  fields(unpacker, value);
  return unpacker.whole() ? std::optional(std::move(value)) : std::nullopt;
}

// Out of the way of the numbers that the child's descriptors will take.
Fd lifted(const Fd& fd) {
  Fd copy(fd ? fcntl(fd.get(), F_DUPFD_CLOEXEC, kToComponentFd + 1) : -1);
  if (!copy) channels::throw_errno("make the link to a component");
  return copy;
}

// Each holder opens a pipe for itself, both ways. So nobody sees its end or gets SIGPIPE, and
// nobody can make another's descriptor block.
Fd open_anew(const std::string& path) {
  return Fd(open(path.c_str(), O_RDWR | O_NONBLOCK | O_CLOEXEC | O_NOCTTY));
}

Fd make_pipe() {
  int ends[2];
  if (pipe2(ends, O_CLOEXEC) != 0) channels::throw_errno("make the link to a component");
  const Fd read_end(ends[0]);
  const Fd write_end(ends[1]);
  return lifted(open_anew(read_end.path()));
}

Fd make_memory() {
  Fd file = lifted(Fd(memfd_create("sinew-link", MFD_CLOEXEC | MFD_ALLOW_SEALING)));
  if (ftruncate(file.get(), sizeof(LinkMemory)) != 0 ||
      pwrite(file.get(), &kMagic, sizeof kMagic, 0) != sizeof kMagic ||
      fcntl(file.get(), F_ADD_SEALS, kSeals) != 0) {
    channels::throw_errno("make the link to a component");
  }
  return file;
}

bool is_link_memory(int fd) {
  struct stat status{};
  uint64_t magic = 0;
  const int seals = fcntl(fd, F_GET_SEALS);
  return seals >= 0 && (seals & kSeals) == kSeals && fstat(fd, &status) == 0 &&
         status.st_size == sizeof(LinkMemory) &&
         pread(fd, &magic, sizeof magic, 0) == sizeof magic && magic == kMagic;
}

// A full pipe has said "look" already.
void knock(int pipe) { [[maybe_unused]] const ssize_t written = write(pipe, "!", 1); }

void drain(int pipe) {
  char knocks[4096];
  [[maybe_unused]] const ssize_t count = read(pipe, knocks, sizeof knocks);
}

}  // namespace

std::string_view log_prefix(LogLevel level) {
  return level == LogLevel::kError ? "error: " : level == LogLevel::kWarning ? "warning: " : "";
}

SupervisorEnd::SupervisorEnd(const LinkSettings& settings)
    : file_(make_memory()),
      from_component_(make_pipe()),
      to_component_(make_pipe()),
      mapping_(file_, 0, sizeof(LinkMemory), Mapping::Access::kWrite),
      beat_ns_(channels::monotonic_ns()),
      beat_looked_ns_(beat_ns_) {
  memory().settings.write_whole(1, pack(settings), "the parameters take");
  child_pipes_ = {lifted(open_anew(from_component_.path())),
                  lifted(open_anew(to_component_.path()))};
}

LinkMemory& SupervisorEnd::memory() const {
  return *reinterpret_cast<LinkMemory*>(mapping_.data());
}

std::array<int, 3> SupervisorEnd::child_descriptors() const {
  return {file_.get(), child_pipes_[0].get(), child_pipes_[1].get()};
}

void SupervisorEnd::child_started() { child_pipes_ = {}; }

SupervisorEnd::News SupervisorEnd::take_news(bool ended) {
  drain(from_component_.get());
  memory().rung.exchange(0);  // Before looking, so that what comes later rings again.
  News news;
  take_lines(ended, news);
  if (awaiting_answer_) {
    if (std::optional<std::string> error = memory().answer.read(requests_)) {
      news.answer = Answer{requests_, std::move(*error)};
      awaiting_answer_ = false;
    }
  }
  return news;
}

void SupervisorEnd::take_lines(bool ended, News& news) {
  const uint64_t head = memory().log_head.load();
  log_cursor_ = std::min(log_cursor_, head);
  if (head - log_cursor_ > kLogLines) {
    news.dropped_lines = head - log_cursor_ - kLogLines;
    log_cursor_ = head - kLogLines;
  }
  for (; log_cursor_ < head; ++log_cursor_) {
    const auto& line = memory().lines[log_cursor_ % kLogLines];
    // Its writer is still at work, and will ring.
    if (!ended && line.stamp.load() <= log_cursor_) break;
    const auto level = static_cast<LogLevel>(std::min(line.tag.load(), 2U));
    if (std::optional<std::string> text = line.read(log_cursor_ + 1)) {
      news.lines.push_back({level, std::move(*text)});
    } else {
      ++news.dropped_lines;
    }
  }
  memory().log_cursor = log_cursor_;
}

bool SupervisorEnd::attached() const { return memory().attached != 0; }
bool SupervisorEnd::ready() const { return memory().ready != 0; }

std::optional<Description> SupervisorEnd::description() {
  const auto& note = memory().description;
  if (auto fresh = unpack<Description>(note.read(note.stamp))) description_ = std::move(fresh);
  return description_;
}

int64_t SupervisorEnd::last_beat_ns() {
  const int64_t now = channels::monotonic_ns();
  const int64_t beat = memory().beat_ns;
  // Whatever the word says, a change happened between the last look and this one.
  if (std::exchange(beat_seen_, beat) != beat) beat_ns_ = std::clamp(beat, beat_looked_ns_, now);
  beat_looked_ns_ = now;
  return beat_ns_;
}

uint64_t SupervisorEnd::request_change(const Setting& setting) {
  memory().request.write_whole(requests_ + 1, pack(setting), "the parameter takes");
  awaiting_answer_ = true;
  knock(to_component_.get());
  return ++requests_;
}

std::optional<ComponentEnd> ComponentEnd::inherit() {
  if (getenv("SINEW_LINK") == nullptr) return {};
  unsetenv("SINEW_LINK");
  if (!is_link_memory(kMemoryFd)) {
    throw channels::Error(channels::Status::kVersionMismatch,
                          "the link to the supervisor is missing: a wrapper has closed descriptors "
                          "3 to 5, or the daemon is of another version");
  }
  return ComponentEnd();
}

ComponentEnd::ComponentEnd() {
  for (int fd = kMemoryFd; fd <= kToComponentFd; ++fd) fcntl(fd, F_SETFD, FD_CLOEXEC);
  mapping_ = Mapping(lifted(open_anew("/proc/self/fd/" + std::to_string(kMemoryFd))), 0,
                     sizeof(LinkMemory), Mapping::Access::kWrite);
  mapping_.populate(sizeof(LinkMemory), Mapping::Access::kWrite);
  settings_ = unpack<LinkSettings>(memory().settings.read(1)).value();
  memory().attached = 1;
}

LinkMemory& ComponentEnd::memory() const { return *reinterpret_cast<LinkMemory*>(mapping_.data()); }

void ComponentEnd::signal_requests(int signal) {
  if (fcntl(kToComponentFd, F_SETOWN, getpid()) != 0 ||
      fcntl(kToComponentFd, F_SETSIG, signal) != 0 ||
      fcntl(kToComponentFd, F_SETFL, O_NONBLOCK | O_ASYNC) != 0) {
    channels::throw_errno("listen to the supervisor");
  }
}

void ComponentEnd::ring() {
  if (memory().rung.exchange(1) == 0) knock(kToSupervisorFd);
}

void ComponentEnd::publish(const Description& description) {
  auto& note = memory().description;
  note.write_whole(note.stamp + 1, pack(description), "the component's description takes");
  ring();
}

void ComponentEnd::set_ready() {
  memory().ready = 1;
  ring();
}

void ComponentEnd::beat(int64_t monotonic_ns) {
  memory().beat_ns.store(monotonic_ns, std::memory_order_relaxed);
}

void ComponentEnd::log(LogLevel level, std::string_view text) {
  const uint64_t number = memory().log_head.fetch_add(1);
  memory().lines[number % kLogLines].write(number + 1, text, static_cast<uint32_t>(level));
  ring();
}

void ComponentEnd::wait_for_log_room(std::chrono::nanoseconds patience) const {
  const int64_t deadline = channels::deadline_after(patience.count());
  while (memory().log_head - memory().log_cursor >= kLogLines &&
         channels::monotonic_ns() < deadline) {
    usleep(200);
  }
}

bool ComponentEnd::has_request() const {
  const uint64_t stamp = memory().request.stamp.load(std::memory_order_relaxed);
  return stamp != 0 && stamp != request_;
}

std::optional<Setting> ComponentEnd::take_request() {
  if (!has_request()) return {};
  drain(kToComponentFd);
  request_ = memory().request.stamp;
  return unpack<Setting>(memory().request.read(request_));
}

void ComponentEnd::answer(std::string_view error) {
  memory().answer.write(request_, error);
  ring();
}

}  // namespace sinew::protocol
