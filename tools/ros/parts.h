// What the conversions share: headers, vectors and lists, and the making of a packet.
#pragma once

#include <sinew/capnp.h>
#include <sinew/msg/geometry.capnp.h>

#include <algorithm>

#include "tools/ros/bridge.h"

namespace sinew::tools::ros {

inline void need(bool holds, const char* otherwise) {
  if (!holds) throw CodecError(otherwise);
}

// Builds a packet in the Made's memory.
template <class T>
class Making : public Draft<T> {
 public:
  // Of its CDR, all but the bulk grows at most fourfold.
  Making(Made& made, size_t rest, size_t bulk = 0) : made_(made) {
    const size_t size = Draft<T>::size_for(bulk, 4 * rest + 1024);
    need(size < (size_t{1} << 30), "it is too large for a message");
    made.room.resize(size / 8);
    this->begin(std::as_writable_bytes(std::span(made.room)), bulk);
  }

  void finish() { made_.bytes = std::as_bytes(std::span(made_.room)).first(this->end()); }

 private:
  Made& made_;
};

// Gives what `use` makes of the packet's message.
template <class T, class Use>
auto read_message(ByteView packet, const Use& use) {
  detail::Reading<T> reading;
  need(reading.decode(packet), "it is no valid message");
  try {
    return use(reading.root());
  } catch (const kj::Exception& error) {
    throw CodecError(error.getDescription().cStr());
  }
}

template <class T, bool (*Write)(typename T::Reader, int64_t, CdrWriter&)>
bool to_ros(ByteView packet, int64_t stamp_ns, std::string& cdr) {
  CdrWriter out(cdr);
  return read_message<T>(packet,
                         [&](typename T::Reader message) { return Write(message, stamp_ns, out); });
}

template <class T, void (*Read)(CdrReader&, Made&, typename T::Builder)>
void from_ros(ByteView cdr, Made& made) {
  CdrReader in(cdr);
  Making<T> making(made, in.size());
  made.stamp_ns = 0;
  Read(in, made, *making);
  making.finish();
}

template <class T, auto Read, auto Write>
constexpr Bridge bridge_of(std::string_view name) {
  return {name, detail::capnp_type<T>, from_ros<T, Read>, to_ros<T, Write>};
}

inline std::string_view view(capnp::Text::Reader text) { return {text.cStr(), text.size()}; }
inline void fill(capnp::Text::Builder to, std::string_view text) {
  std::ranges::copy(text, to.begin());
}

inline int64_t read_time(CdrReader& in) {
  const int64_t seconds = in.get<int32_t>();
  return seconds * 1'000'000'000 + in.get<uint32_t>();
}

inline void write_time(CdrWriter& out, int64_t nanoseconds) {
  const int64_t rest = (nanoseconds % 1'000'000'000 + 1'000'000'000) % 1'000'000'000;
  out.put(static_cast<int32_t>(nanoseconds / 1'000'000'000 - (nanoseconds < 0 && rest != 0)));
  out.put(static_cast<uint32_t>(rest));
}

// Gives the frame.
inline std::string_view read_header(CdrReader& in, Made& made) {
  made.stamp_ns = read_time(in);
  return in.text();
}

inline void write_header(CdrWriter& out, int64_t stamp_ns, std::string_view frame) {
  write_time(out, stamp_ns);
  out.text(frame);
}

inline void read(CdrReader& in, msg::Vector3::Builder to) {
  to.setX(in.get<double>());
  to.setY(in.get<double>());
  to.setZ(in.get<double>());
}

inline void read(CdrReader& in, msg::Quaternion::Builder to) {
  to.setX(in.get<double>());
  to.setY(in.get<double>());
  to.setZ(in.get<double>());
  to.setW(in.get<double>());
}

inline void write(CdrWriter& out, msg::Vector3::Reader v) {
  for (const double value : {v.getX(), v.getY(), v.getZ()}) out.put(value);
}

inline void write(CdrWriter& out, msg::Quaternion::Reader q) {
  for (const double value : {q.getX(), q.getY(), q.getZ(), q.getW()}) out.put(value);
}

// `init` makes a list of a length.
template <class Number, class Init>
uint32_t read_numbers(CdrReader& in, const Init& init) {
  auto list = init(in.length(sizeof(Number)));
  for (uint32_t i = 0; i < list.size(); ++i) list.set(i, in.get<Number>());
  return list.size();
}

template <class List>
void write_numbers(CdrWriter& out, List list) {
  out.length(list.size());
  for (const auto value : list) out.put(value);
}

// ROS fills a covariance that is not known with zeros, and ours is then empty.
template <size_t Size, class Init>
void read_covariance(CdrReader& in, const Init& init) {
  std::array<double, Size> values;
  for (double& value : values) value = in.get<double>();
  if (std::ranges::all_of(values, [](double value) { return value == 0; })) return;
  auto list = init(Size);
  for (size_t i = 0; i < Size; ++i) list.set(i, values[i]);
}

inline void write_covariance(CdrWriter& out, size_t size, capnp::List<double>::Reader values) {
  need(values.size() == 0 || values.size() == size, "a covariance has another size");
  for (size_t i = 0; i < size; ++i) out.put(values.size() == 0 ? 0.0 : values[i]);
}

extern const Bridge kCameraInfo, kImage, kPointCloud;
extern const Bridge kImu, kLaserScan, kOdometry, kPose, kPoses, kTwist;
extern const Bridge kJointState, kJointTrajectory;

}  // namespace sinew::tools::ros
