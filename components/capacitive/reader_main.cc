// sinew-capacitive-reader: frames from a serial port, or from a recording of counts.
#include <fcntl.h>
#include <termios.h>
#include <unistd.h>

#include <cstring>
#include <map>

#include "components/capacitive/count_file.h"
#include "components/capacitive/frame_message.h"
#include "components/capacitive/wire.h"

namespace sinew::capacitive {
namespace {

using namespace std::chrono_literals;

constexpr Duration kPoll = 1ms;
constexpr Duration kRetry = 200ms;

const std::map<int64_t, speed_t>& bauds() {
  static const std::map<int64_t, speed_t> all{
      {9600, B9600},       {19200, B19200},    {38400, B38400},   {57600, B57600},
      {115200, B115200},   {230400, B230400},  {460800, B460800}, {921600, B921600},
      {1000000, B1000000}, {2000000, B2000000}};
  return all;
}

class ReaderShell {
 public:
  explicit ReaderShell(Component& c) : c_(c) {
    c.require([this] { return port_->empty() != file_->empty(); }, "set either port or file");
    c.on_setup([this] {
      if (!file_->empty()) rows_ = read_counts(*file_);
    });
    c.every(file_->empty() ? kPoll : *period_, [this] { file_->empty() ? poll() : play(); });
    c.input<msg::CapacitiveFrame>(kSelectChannel, [this](msg::CapacitiveFrame::Reader wanted) {
      read_frame(wanted, frame_);
      const std::string bytes = encode(frame_);
      // One that is cut short fails its checksum, and the next frame asks again.
      if (descriptor_ >= 0 && write(descriptor_, bytes.data(), bytes.size()) < 0 && errno != EAGAIN)
        lose();
    });
  }

 private:
  void play() {
    if (played_ == rows_.size()) return c_.finish();
    frame_ = {static_cast<uint32_t>(played_)};
    for (const double count : rows_[played_++]) {
      frame_.readings.push_back({.address = {0, static_cast<uint8_t>(frame_.readings.size())},
                                 .value = *per_count_ * count});
    }
    put_frame(frames_, frame_);
  }

  bool open_port() {
    descriptor_ = open(port_->c_str(), O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    termios line{};
    if (descriptor_ < 0 || tcgetattr(descriptor_, &line) != 0) return false;
    cfmakeraw(&line);
    line.c_cflag = (line.c_cflag | CLOCAL | CREAD) & ~(CSTOPB | CRTSCTS);
    line.c_iflag &= ~IXOFF;
    cfsetspeed(&line, bauds().at(*baud_));
    // What waits in the port is of no known time.
    return tcsetattr(descriptor_, TCSANOW, &line) == 0 && tcflush(descriptor_, TCIFLUSH) == 0;
  }

  void lose() {
    if (!std::exchange(lost_, true)) c_.warn(*port_, ": ", std::strerror(errno), ". Trying again");
    if (descriptor_ >= 0) close(std::exchange(descriptor_, -1));
    next_try_ = c_.now() + kRetry;
  }

  void poll() {
    if (descriptor_ < 0) {
      if (c_.now() < next_try_) return;
      if (!open_port()) return lose();
      c_.log("reading ", *port_);
      lost_ = false;
      last_poll_ = c_.now();
    }
    char bytes[4096];
    errno = ENODEV;  // For the end of the file, which is a hang-up.
    const ssize_t count = read(descriptor_, bytes, sizeof bytes);
    if (count <= 0 && errno != EAGAIN && errno != EINTR) return lose();
    if (count > 0) parser_.add({bytes, static_cast<size_t>(count)});
    // The bytes may be as old as the last look that emptied the port.
    while (parser_.next(frame_)) put_frame(frames_, frame_, last_poll_ - *latency_);
    if (count < std::ssize(bytes)) last_poll_ = c_.now();
    if (parser_.skipped() > told_ && c_.now() >= next_warning_) {
      c_.warn(parser_.skipped() - std::exchange(told_, parser_.skipped()),
              " bytes were part of no sound frame");
      next_warning_ = c_.now() + 1s;
    }
  }

  Component& c_;
  Parameter<std::string> port_ = c_.path("port", "", "A serial port, such as /dev/ttyUSB0");
  Parameter<int64_t> baud_ = c_.parameter("baud", 115200, "With 8 bits, no parity and one stop bit")
                                 .must([](int64_t baud) { return bauds().contains(baud); },
                                       "be a usual rate from 9600 to 2000000");
  Parameter<Duration> latency_ =
      c_.parameter("latency", 0ms, "From a measurement to its frame's last byte").range(0s, 1s);
  Parameter<std::string> file_ =
      c_.path("file", "", "Or a table of counts, with a column for each channel");
  Parameter<Duration> period_ =
      c_.parameter("period", 10ms, "From one of its rows to the next").range(100us, 1h);
  Parameter<double> per_count_ =
      c_.parameter("picofarads_per_count", 0.001, "For the file").range(1e-12, 1);
  Output<msg::CapacitiveFrame> frames_ =
      c_.output<msg::CapacitiveFrame>(kFramesChannel, kFramePort);

  Frame frame_;
  std::vector<std::vector<double>> rows_;
  size_t played_ = 0;
  int descriptor_ = -1;
  FrameParser parser_;
  bool lost_ = false;
  uint64_t told_ = 0;
  Time last_poll_;
  Time next_try_;
  Time next_warning_;
};

}  // namespace
}  // namespace sinew::capacitive

int main(int argc, char** argv) {
  sinew::Component component(argc, argv,
                             "Reads capacitive converters from a serial port or a file");
  sinew::capacitive::ReaderShell shell(component);
  return component.run();
}
