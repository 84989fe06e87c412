#include "tools/launch/console.h"

#include <fmt/core.h>
#include <unistd.h>

#include <cerrno>
#include <climits>
#include <nlohmann/json.hpp>

#include "support/text.h"

namespace sinew::tools::launch {
namespace {

// A pipe that polls as writable takes this much at once.
constexpr size_t kPieceSize = PIPE_BUF;
constexpr size_t kFullPieces = 16;

}  // namespace

std::string LogLine::marked(size_t width) const {
  return fmt::format("{:<{}} {} {}", support::printable(component), width,
                     from_supervisor ? '*' : '|', support::printable(text));
}

std::vector<LogLine> lines_of(const nlohmann::json& message) {
  std::vector<LogLine> lines;
  LogLine line{.component = message.at("component"),
               .time_ns = message.at("time_ns"),
               .from_supervisor = true};
  if (const uint64_t dropped = message.at("dropped"); dropped != 0) {
    line.text = fmt::format("{} earlier lines were dropped", dropped);
    lines.push_back(line);
  }
  line.from_supervisor = message.at("from_supervisor");
  const auto& text = message.at("text").get_ref<const std::string&>();
  for (size_t start = 0, end = 0; (end = text.find('\n', start)) != std::string::npos;
       start = end + 1) {
    line.text.assign(text, start, end - start);
    lines.push_back(line);
  }
  return lines;
}

void Console::print(const std::string& line) { add(STDOUT_FILENO, line); }

void Console::say(const std::string& text) {
  add(STDERR_FILENO, "sinew up: " + support::printable(text));
}

void Console::add(int descriptor, const std::string& line) {
  if (queue_.empty() || queue_.back().descriptor != descriptor ||
      queue_.back().text.size() + line.size() >= kPieceSize) {
    queue_.push_back({descriptor});
  }
  queue_.back().text.append(line).push_back('\n');
}

void Console::flush() {
  while (!queue_.empty()) {
    Piece& piece = queue_.front();
    pollfd target{piece.descriptor, POLLOUT, 0};
    if (poll(&target, 1, 0) <= 0) return;
    const ssize_t written =
        write(piece.descriptor, piece.text.data(), std::min(piece.text.size(), kPieceSize));
    if (written < 0 && (errno == EINTR || errno == EAGAIN)) return;
    // A full disk loses lines, and stops no robot.
    piece.text.erase(0, written < 0 ? piece.text.size() : written);
    if (piece.text.empty()) queue_.pop_front();
  }
}

void Console::prepare_wait(std::vector<pollfd>& descriptors) const {
  if (!queue_.empty()) descriptors.push_back({queue_.front().descriptor, POLLOUT, 0});
}

bool Console::full() const { return queue_.size() >= kFullPieces; }

}  // namespace sinew::tools::launch
