#include "support/file.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <memory>
#include <system_error>

#include "support/text_file.h"
#include "support/units.h"

namespace sinew::support {
namespace {

using Stream = std::unique_ptr<FILE, int (*)(FILE*)>;

Stream open_stream(const std::string& path, int flags, const char* mode) {
  const int fd = open(path.c_str(), flags | O_NOCTTY | O_CLOEXEC, 0666);
  return {fd < 0 ? nullptr : fdopen(fd, mode), fclose};
}

InputError failure(const std::string& path, std::string_view verb, int error = errno) {
  return {{path}, fmt::format("cannot {} it: {}", verb, std::generic_category().message(error))};
}

bool write_parts(FILE* file, std::initializer_list<std::string_view> parts) {
  for (const std::string_view part : parts) {
    if (!part.empty() && fwrite(part.data(), part.size(), 1, file) != 1) return false;
  }
  return fflush(file) == 0;
}

}  // namespace

std::string read_file(const std::string& path, size_t max_bytes) {
  const auto refuse = [&](std::string_view cause) { return InputError({path}, cause); };
  const auto check_size = [&](size_t size) {
    if (size <= max_bytes) return;
    throw refuse(fmt::format("it is larger than the limit of {}", format_size(max_bytes)));
  };
  // Merely opening a device can have effects, so look first.
  struct stat info{};
  if (stat(path.c_str(), &info) != 0) throw failure(path, "read");
  if (S_ISDIR(info.st_mode)) throw refuse("it is a folder, not a file");
  if (!S_ISREG(info.st_mode)) throw refuse("it is a pipe, socket or device, not a regular file");
  const Stream file = open_stream(path, O_RDONLY | O_NONBLOCK, "rb");
  if (!file) throw failure(path, "read");
  check_size(info.st_size);

  std::string bytes;
  bytes.reserve(info.st_size);
  char block[16384];
  while (const size_t size = fread(block, 1, sizeof block, file.get())) {
    check_size(bytes.size() + size);
    bytes.append(block, size);
  }
  if (ferror(file.get()) != 0) throw failure(path, "read");
  return bytes;
}

void replace_file(const std::string& path, std::initializer_list<std::string_view> parts) {
  struct stat old{};
  const bool exists = stat(path.c_str(), &old) == 0;
  if (exists && !S_ISREG(old.st_mode)) {
    const Stream file = open_stream(path, O_WRONLY, "wb");
    if (!file || !write_parts(file.get(), parts)) throw failure(path, "write");
    return;
  }
  if (exists && access(path.c_str(), W_OK) != 0) throw failure(path, "write");
  const std::unique_ptr<char, void (*)(void*)> real(realpath(path.c_str(), nullptr), free);
  const std::string target = real ? real.get() : path;
  const std::string folder = target.substr(0, target.rfind('/') + 1);

  std::string draft;
  Stream file(nullptr, fclose);
  for (int attempt = 0; !file; ++attempt) {
    draft = fmt::format("{}.sinew-draft-{}-{}", folder, getpid(), attempt);
    file = open_stream(draft, O_WRONLY | O_CREAT | O_EXCL, "wb");
    if (!file && errno != EEXIST) throw failure(path, "write");
  }
  if (exists) fchmod(fileno(file.get()), old.st_mode & 0777);
  if (!write_parts(file.get(), parts) || fsync(fileno(file.get())) != 0 ||
      rename(draft.c_str(), target.c_str()) != 0) {
    const int error = errno;
    unlink(draft.c_str());
    throw failure(path, "write", error);
  }
  // The new name must outlast a power cut too.
  if (const Stream names = open_stream(folder + ".", O_RDONLY, "rb")) fsync(fileno(names.get()));
}

}  // namespace sinew::support
