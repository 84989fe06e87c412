#include "components/capacitive/wire.h"

#include <zlib.h>

#include <algorithm>
#include <cmath>

namespace sinew::capacitive {
namespace {

constexpr std::string_view kStart = "\xA5\x5A\x01";  // The last is the format's version.
constexpr size_t kHeader = 8;
constexpr size_t kReading = 8;
constexpr size_t kChecksum = 4;

double counts_per_unit(Reading::Kind kind) { return kind == Reading::Kind::kWitness ? 1 : 1e6; }

uint32_t checksum(std::string_view bytes) {
  return crc32(0, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
}

void add_word(uint32_t word, std::string& bytes) {
  for (int i = 0; i < 4; ++i) bytes += static_cast<char>(word >> 8 * i);
}

uint32_t word_at(std::string_view bytes, size_t at) {
  uint32_t word = 0;
  for (int i = 0; i < 4; ++i) word |= uint32_t{static_cast<uint8_t>(bytes[at + i])} << 8 * i;
  return word;
}

void decode(std::string_view bytes, Frame& frame) {
  frame.sequence = word_at(bytes, 4);
  frame.readings.clear();
  for (size_t at = kHeader; at + kChecksum < bytes.size(); at += kReading) {
    const auto byte = [&](size_t i) { return static_cast<uint8_t>(bytes[at + i]); };
    const auto kind = Reading::Kind{byte(3)};
    frame.readings.push_back(
        {{byte(0), byte(1)},
         byte(2),
         kind > Reading::Kind::kWitness ? Reading::Kind::kFaulty : kind,
         static_cast<int32_t>(word_at(bytes, at + 4)) / counts_per_unit(kind)});
  }
}

}  // namespace

std::string encode(const Frame& frame) {
  std::string bytes(kStart);
  bytes += static_cast<char>(frame.readings.size());
  add_word(frame.sequence, bytes);
  for (const auto& [address, electrodes, kind, value] : frame.readings) {
    add_word(address.module | address.channel << 8 | electrodes << 16 |
                 static_cast<uint32_t>(kind) << 24,
             bytes);
    add_word(std::lround(std::clamp<double>(value * counts_per_unit(kind), INT32_MIN, INT32_MAX)),
             bytes);
  }
  add_word(checksum(bytes), bytes);
  return bytes;
}

bool FrameParser::next(Frame& frame) {
  std::string_view rest = waiting_;
  bool found = false;
  for (; rest.size() >= kHeader; rest.remove_prefix(1), ++skipped_) {
    const size_t count = static_cast<uint8_t>(rest[3]);
    if (!rest.starts_with(kStart) || count > kMaxReadings) continue;
    const size_t checked = kHeader + count * kReading;
    if (rest.size() < checked + kChecksum) break;
    found = checksum(rest.substr(0, checked)) == word_at(rest, checked);
    if (!found) continue;
    decode(rest.substr(0, checked + kChecksum), frame);
    rest.remove_prefix(checked + kChecksum);
    break;
  }
  waiting_.erase(0, waiting_.size() - rest.size());
  return found;
}

}  // namespace sinew::capacitive
