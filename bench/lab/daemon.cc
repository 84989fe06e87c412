#include "bench/lab/daemon.h"

#include <fmt/core.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>

#include "tools/cli/daemon_client.h"

namespace sinew::bench {
namespace {

[[noreturn]] void run_janitor(int lifeline, const std::filesystem::path& folder) {
  for (const int number : {SIGINT, SIGTERM, SIGHUP}) std::signal(number, SIG_IGN);
  dup2(lifeline, STDIN_FILENO);
  closefrom(STDIN_FILENO + 1);
  for (char byte = 0; read(STDIN_FILENO, &byte, 1) > 0;) {
  }
  std::error_code ignored;
  std::filesystem::remove_all(folder, ignored);
  _exit(0);
}

}  // namespace

std::string installed_file(const std::string& path) {
  return tools::program_folder().parent_path() / path;
}

std::string example_file(const std::string& path) {
  return installed_file("share/sinew/examples/" + path);
}

std::string sibling_program(const std::string& name) { return installed_file("bin/" + name); }

nlohmann::json sinew_json(std::vector<std::string> words) {
  words.insert(words.begin(), sibling_program("sinew"));
  words.emplace_back("--json");
  const Transcript output;
  const Transcript errors;
  Child child(errors, [&] {
    dup2(output.descriptor(), STDOUT_FILENO);
    execute(words);
  });
  while (!wait_until([&] { return !child.running(); })) {
  }
  nlohmann::json answer = nlohmann::json::parse(output.text(), nullptr, false);
  if (answer.is_discarded()) throw std::runtime_error(errors.last_line());
  return answer;
}

Workspace::Workspace() {
  catch_interrupts();
  channels::raise_descriptor_limit();
  folder_ = std::filesystem::absolute(std::filesystem::temp_directory_path()) /
            fmt::format("sinew-bench-{:x}", channels::random_id());
  // Every child inherits the writing end, through exec too, so it closes with the last of them.
  int ends[2];
  checked(pipe(ends), "make a pipe");
  const channels::Fd watched(ends[0]);
  lifeline_ = channels::Fd(ends[1]);
  // The janitor is there before the folder, and out of reach of a signal to this process group.
  janitor_ = checked(fork(), "fork");
  if (janitor_ == 0) run_janitor(watched.get(), folder_);
  setpgid(janitor_, janitor_);
  checked(mkdir(folder_.c_str(), 0700), "make " + folder_.string());
}

Workspace::~Workspace() {
  lifeline_ = {};
  while (waitpid(janitor_, nullptr, 0) < 0 && errno == EINTR) {
  }
}

Daemon::Daemon(Workspace& workspace, std::vector<std::string> arguments,
               std::function<void()> prepare)
    : folder_(workspace.fresh_path()),
      arguments_(std::move(arguments)),
      prepare_(std::move(prepare)) {
  std::filesystem::create_directory(folder_);
  arguments_.insert(arguments_.begin(), sibling_program("sinewd"));
  restart();
  await();
}

void Daemon::select() const {
  setenv("SINEW_RUNTIME_DIR", folder_.c_str(), 1);
  setenv("SINEW_DOMAIN", "bench", 1);
}

nlohmann::json Daemon::ask(const nlohmann::json& request) const {
  select();
  auto client = tools::DaemonClient::connect();
  if (!client) throw std::runtime_error("the daemon has gone: " + log_.last_line());
  return client->call(request, kPatience);
}

Daemon::Memory Daemon::memory() const {
  const nlohmann::json status = ask({{"op", "status"}});
  return {status.at("memory_budget").get<uint64_t>(), status.at("memory_used").get<uint64_t>()};
}

void Daemon::restart() {
  process_.reset();
  process_.emplace(log_, [this] {
    select();
    if (prepare_) prepare_();
    execute(arguments_);
  });
}

void Daemon::await() {
  select();
  if (!wait_until([this] { return !process_->running() || tools::DaemonClient::connect(); }) ||
      !process_->running()) {
    throw std::runtime_error("the daemon does not start: " + log_.last_line());
  }
  memory();
}

}  // namespace sinew::bench
