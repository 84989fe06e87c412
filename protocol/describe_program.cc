#include "protocol/describe_program.h"

#include <elf.h>
#include <fcntl.h>
#include <poll.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <csignal>
#include <cstring>
#include <filesystem>

#include "channels/status.h"

namespace sinew::protocol {
namespace {

using channels::Fd;

// The note that <sinew/component.h> emits: a name of six bytes, no content, type 1.
struct Mark {
  Elf64_Nhdr header{6, 0, 1};
  char name[8] = "Sinew";
};
constexpr size_t kMaxNoteBytes = 4096;
constexpr size_t kMaxScriptBytes = size_t{1} << 20;
constexpr size_t kMaxOutputBytes = 2000;

std::string read_at(const Fd& file, uint64_t offset, size_t size) {
  std::string bytes(size, '\0');
  const ssize_t count = pread(file.get(), bytes.data(), size, static_cast<off_t>(offset));
  bytes.resize(std::max<ssize_t>(count, 0));
  return bytes;
}

template <class T>
bool read_at(const Fd& file, uint64_t offset, T* value) {
  return pread(file.get(), value, sizeof(T), static_cast<off_t>(offset)) == sizeof(T);
}

std::vector<char*> pointers(std::vector<std::string>& strings) {
  std::vector<char*> result;
  result.reserve(strings.size() + 1);
  for (std::string& text : strings) result.push_back(text.data());
  result.push_back(nullptr);
  return result;
}

pid_t spawn(const ProgramToDescribe& program, const SupervisorEnd& link, const Fd& output) {
  std::vector<std::string> arguments = program.arguments;
  arguments.insert(arguments.begin(), std::filesystem::absolute(program.path));
  // Of two entries with one name, getenv() finds the first.
  std::vector<std::string> environment{kLinkEnvironment};
  environment.insert(environment.end(), program.environment.rbegin(), program.environment.rend());
  for (char** entry = environ; *entry != nullptr; ++entry) environment.emplace_back(*entry);

  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, output.get(), STDOUT_FILENO);
  posix_spawn_file_actions_adddup2(&actions, output.get(), STDERR_FILENO);
  posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  int number = kFirstLinkDescriptor;
  for (const int fd : link.child_descriptors()) {
    posix_spawn_file_actions_adddup2(&actions, fd, number++);
  }
  if (!program.folder.empty()) {
    posix_spawn_file_actions_addchdir_np(&actions, program.folder.c_str());
  }
  pid_t pid = 0;
  const int error = posix_spawn(&pid, arguments[0].c_str(), &actions, nullptr,
                                pointers(arguments).data(), pointers(environment).data());
  posix_spawn_file_actions_destroy(&actions);
  errno = error;
  if (error != 0) channels::throw_errno("run " + program.path);
  return pid;
}

// The script that Python would run: the program itself, or the first argument that is no option.
std::filesystem::path script_of(const ProgramToDescribe& program) {
  if (!std::filesystem::path(program.path).filename().string().starts_with("python"))
    return program.path;
  const auto first = std::ranges::find_if(
      program.arguments, [](const std::string& word) { return !word.starts_with('-'); });
  return first == program.arguments.end() ? "" : std::filesystem::path(program.folder) / *first;
}

bool is_python_component(const ProgramToDescribe& program) {
  const std::filesystem::path script = script_of(program);
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(script, ignored)) return false;
  const std::string text =
      read_at(Fd(open(script.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK)), 0, kMaxScriptBytes);
  const bool by_itself = text.starts_with("#!") && text.find("python") < text.find('\n');
  return (by_itself || script != program.path) &&
         text.find("sinew.Component(") != std::string::npos;
}

bool has_ended(pid_t child) {
  siginfo_t info{};
  return waitid(P_PID, child, &info, WEXITED | WNOHANG | WNOWAIT) != 0 || info.si_pid != 0;
}

}  // namespace

bool is_runtime_component(const std::string& path) {
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(path, ignored)) return false;
  const Fd file(open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK));
  Elf64_Ehdr header{};
  if (!read_at(file, 0, &header) || std::memcmp(header.e_ident, ELFMAG, SELFMAG) != 0 ||
      header.e_ident[EI_CLASS] != ELFCLASS64) {
    return false;
  }
  const Mark mark;
  const std::string_view wanted(reinterpret_cast<const char*>(&mark), sizeof mark);
  for (size_t i = 0; i < header.e_phnum; ++i) {
    Elf64_Phdr segment{};
    if (!read_at(file, header.e_phoff + i * sizeof segment, &segment)) return false;
    if (segment.p_type != PT_NOTE) continue;
    const size_t size = std::min<uint64_t>(segment.p_filesz, kMaxNoteBytes);
    if (read_at(file, segment.p_offset, size).find(wanted) != std::string::npos) return true;
  }
  return false;
}

std::optional<Description> describe_program(const ProgramToDescribe& program,
                                            std::chrono::nanoseconds timeout) {
  if (!is_runtime_component(program.path) && !is_python_component(program)) return {};
  SupervisorEnd link({.parameters = program.parameters, .describe_only = true});
  const Fd output(memfd_create("sinew-describe", MFD_CLOEXEC));
  if (!output) channels::throw_errno("describe " + program.path);
  const pid_t child = spawn(program, link, output);

  const int64_t deadline = channels::deadline_after(timeout.count());
  bool ended = false;
  while (!link.description() && !ended && channels::monotonic_ns() < deadline) {
    pollfd news{link.descriptor(), POLLIN, 0};
    poll(&news, 1, 20);
    link.take_news();
    ended = has_ended(child);
  }
  kill(child, SIGKILL);
  waitpid(child, nullptr, 0);

  if (std::optional<Description> description = link.description()) return description;
  std::string said = read_at(output, 0, kMaxOutputBytes);
  while (said.ends_with('\n')) said.pop_back();
  throw channels::Error(channels::Status::kSystemError,
                        program.path + (ended ? " ended before it" : " timed out before it") +
                            " had declared its parameters and ports" +
                            (said.empty() ? "" : ": " + said));
}

}  // namespace sinew::protocol
