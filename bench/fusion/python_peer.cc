#include "bench/fusion/python_peer.h"

#include <sys/socket.h>
#include <unistd.h>

#include <fstream>
#include <iterator>
#include <sstream>

#include "bench/fusion/contest.h"

namespace sinew::bench {

PythonPeer::PythonPeer(Workspace& workspace, const std::string& script) : workspace_(workspace) {
  const char* chosen = std::getenv("SINEW_PYTHON");
  const std::string of_checkout = installed_file("../.venv/bin/python");
  const std::string scripts = installed_file("share/sinew/bench/");
  const std::string modules = scripts + "fusion:" + installed_file("lib/python3/dist-packages");
  for (const char* python : {chosen, of_checkout.c_str(), "/usr/bin/python3", "python3"}) {
    if (python == nullptr) continue;
    int ends[2];
    checked(socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends), "make a socket pair");
    socket_ = channels::Fd(ends[0]);
    {
      const channels::Fd theirs(ends[1]);
      process_.emplace(output_, [&] {
        dup2(theirs.get(), STDIN_FILENO);
        setenv("OMP_NUM_THREADS", std::to_string(contest_threads()).c_str(), 1);
        setenv("PYTHONPATH", modules.c_str(), 1);
        execute({python, "-B", scripts + script});
      });
    }
    if (next_line()) {
      absence_.clear();
      return;
    }
    process_->wait();
    const std::string cause = output_.last_line();
    if (cause.starts_with("ModuleNotFoundError")) {
      absence_ = cause;
    } else if (!cause.starts_with("cannot run")) {
      throw std::runtime_error(std::string(script).append(": ").append(cause));
    }
  }
  if (absence_.empty()) absence_ = "there is no Python";
}

std::string PythonPeer::share(std::span<const std::byte> bytes) {
  std::string path = workspace_.fresh_path();
  std::ofstream file(path, std::ios::binary);
  file.write(reinterpret_cast<const char*>(bytes.data()), bytes.size());
  if (!file.flush()) throw std::runtime_error("cannot write " + path);
  return path;
}

std::vector<double> PythonPeer::call(const std::string& function,
                                     const std::vector<std::string>& arguments) {
  if (!absence_.empty()) return {};
  std::string request = function;
  for (const std::string& argument : arguments) request.append("\t").append(argument);
  request += '\n';
  send(socket_.get(), request.data(), request.size(), MSG_NOSIGNAL);
  const std::optional<std::string> reply = next_line();
  if (!reply) {
    process_->wait();
    throw std::runtime_error("the peer failed in " + function + ": " + output_.last_line());
  }
  std::istringstream numbers(*reply);
  return {std::istream_iterator<double>(numbers), {}};
}

// The peer sends one line at its start, and one for each request.
std::optional<std::string> PythonPeer::next_line() {
  std::string line;
  while (!line.ends_with('\n')) {
    check_interrupt();
    char part[4096];
    const ssize_t size = read(socket_.get(), part, sizeof part);
    if (size > 0) {
      line.append(part, size);
    } else if (size == 0 || errno != EINTR) {
      return std::nullopt;
    }
  }
  return line;
}

}  // namespace sinew::bench
