#include "tools/recording/format.h"

#include <algorithm>
#include <charconv>

#include "channels/shape.h"
#include "tools/codec/foreign.h"

namespace sinew::tools {
namespace {

constexpr std::pair<Encoding, std::string_view> kEncodings[] = {{Encoding::kBytes, "sinew.bytes"},
                                                                {Encoding::kText, "sinew.text"},
                                                                {Encoding::kStruct, "sinew.struct"},
                                                                {Encoding::kCapnp, "sinew.capnp"}};

// rosbag2 keeps a topic's QoS as YAML, in which older versions give the durability as a number.
bool is_latched(const mcap::TextMap& metadata) {
  const auto qos = metadata.find("offered_qos_profiles");
  return qos != metadata.end() && (qos->second.find("durability: 1\n") != std::string::npos ||
                                   qos->second.find("transient_local") != std::string::npos);
}

}  // namespace

std::pair<mcap::Schema, mcap::Channel> to_records(const Stream& stream) {
  mcap::Schema schema{.name = stream.type.name, .data = stream.type.schema};
  mcap::Channel channel{.topic = stream.name,
                        .metadata = {{"sinew.max_size", std::to_string(stream.max_size)},
                                     {"sinew.depth", std::to_string(stream.depth)},
                                     {"sinew.retain", std::to_string(stream.retain)}}};
  if (stream.expiry_ns != 0) channel.metadata["sinew.expiry_ns"] = std::to_string(stream.expiry_ns);
  if (const auto foreign = ForeignType::from(stream.type)) {
    channel.message_encoding = foreign->message_encoding;
    schema.encoding = foreign->schema_encoding;
    schema.data = foreign->schema;
    return {schema, channel};
  }
  for (const auto& [encoding, name] : kEncodings) {
    if (encoding == stream.type.encoding) channel.message_encoding = name;
  }
  if (!schema.data.empty()) schema.encoding = channel.message_encoding;
  return {schema, channel};
}

Stream to_stream(const mcap::Schema& schema, const mcap::Channel& channel) {
  const auto limited = [&](const char* key, uint64_t limit) {
    return std::min(number_in(channel.metadata, key), limit);
  };
  Stream stream{
      .name = channel.topic,
      .type = ForeignType{schema.name, channel.message_encoding, schema.encoding, schema.data}
                  .to_type(),
      .max_size = limited("sinew.max_size", channels::kMaxPacketSize),
      .depth = static_cast<uint32_t>(limited("sinew.depth", channels::kMaxDepth)),
      .retain = static_cast<uint32_t>(limited("sinew.retain", channels::kMaxDepth)),
      .expiry_ns = static_cast<int64_t>(limited("sinew.expiry_ns", INT64_MAX))};
  if (is_latched(channel.metadata)) stream.retain = 1;
  if (stream.expiry_ns != 0) stream.retain = 0;
  for (const auto& [encoding, name] : kEncodings) {
    if (name == channel.message_encoding) stream.type = {encoding, schema.name, schema.data};
  }
  if (stream.type.name.empty()) stream.type.name = "bytes";
  return stream;
}

uint64_t number_in(const mcap::TextMap& map, const std::string& key) {
  uint64_t number = 0;
  if (const auto found = map.find(key); found != map.end()) {
    std::from_chars(found->second.data(), found->second.data() + found->second.size(), number);
  }
  return number;
}

}  // namespace sinew::tools
