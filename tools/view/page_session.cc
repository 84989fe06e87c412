// The page asks, and only then is anything sent: so a frozen tab costs nothing. The protocol is
// private to the page, and may change with it.
#include <fmt/core.h>
#include <sinew/msg/image.capnp.h>

#include "tools/codec/formats.h"
#include "tools/foxglove/points.h"
#include "tools/foxglove/translation.h"
#include "tools/ros/parts.h"
#include "tools/view/sessions.h"

namespace sinew::tools::view {
namespace {

using namespace std::chrono_literals;
using nlohmann::json;

constexpr size_t kMostPoints = 200'000;

class PageSession {
 public:
  PageSession(WebSocket& socket, Source& source, bool may_change, Refusals& refusals)
      : socket_(socket), source_(source), may_change_(may_change), refusals_(refusals) {}

  [[noreturn]] void run() {
    while (true) {
      const std::optional<std::string> text = socket_.receive(3s);
      // The readers of a hidden or frozen tab would show as stalled.
      if (!text) source_.watch({});
      if (text) send_json(socket_, answer(*text));
    }
  }

 private:
  struct Decoder {
    std::shared_ptr<const Type> type;
    std::unique_ptr<Codec> codec;
  };

  json answer(const std::string& text) {
    try {
      return obey(parse_json(text, "the request"));
    } catch (const json::exception& error) {
      ++refusals_.malformed;
      return {{"error", error.what()}};
    } catch (const std::runtime_error& error) {
      refusals_.malformed += dynamic_cast<const CodecError*>(&error) != nullptr;
      return {{"error", error.what()}};
    }
  }

  json obey(const json& request) {
    const std::string op = request.at("op");
    if (op == "packets") return packets(request.at("channels"));
    if (op == "steer") return {{"play", source_.steer(request)}};
    if (op == "parameters") return {{"parameters", source_.parameters({request.at("component")})}};
    if (op == "set") {
      if (!may_change_)
        throw std::runtime_error(
            "a change needs the token: use the link that `sinew view` has printed");
      return {{"parameters", source_.parameters({request.at("component"), request.at("name"),
                                                 request.at("value")})}};
    }
    if (op != "overview") throw CodecError("the request is unknown");
    json overview = source_.overview();
    overview.update({{"logs", source_.logs()},
                     {"may_change", may_change_},
                     {"refused", refusals_.visits.load()},
                     {"malformed", refusals_.malformed.load()}});
    return overview;
  }

  json packets(const Source::Watched& channels) {
    if (channels.size() > kMaxWatched) throw CodecError("it watches too many channels");
    std::erase_if(decoders_,
                  [&](const auto& decoder) { return !channels.contains(decoder.first); });
    json reply = json::object();
    try {
      source_.watch(channels);
    } catch (const std::runtime_error& error) {
      reply["warning"] = error.what();
    }
    source_.take([this](const Sample& sample) { send(sample); });
    reply.update({{"now_ms", 1e-6 * static_cast<double>(source_.now_ns())},
                  {"play", source_.steer(json::object())}});
    return reply;
  }

  // The length of a JSON object as 4 bytes, the object, padded to a multiple of 4, and bulk bytes.
  void send(const Sample& sample) {
    std::string head = "{\"channel\":";
    append_json_string(head, sample.channel);
    head += fmt::format(",\"time_ms\":{}", 1e-6 * static_cast<double>(sample.time_ns));
    ByteView bulk;
    try {
      Decoder& decoder = decoders_[sample.channel];
      if (decoder.type != sample.type) decoder = {sample.type, make_codec(*sample.type)};
      bulk = bulk_of(sample);
      const bool whole =
          sample.bytes.size() <= foxglove::kLargestWholeJson && !is_bulky(sample.type->name);
      head += ",\"value\":" +
              decoder.codec->to_json(sample.bytes, whole ? Detail::kFull : Detail::kAbbreviated);
    } catch (const CodecError& error) {
      append_json_string(head += ",\"error\":", error.what());
    }
    head += '}';
    head.resize((head.size() + 3) / 4 * 4, ' ');
    const auto length = static_cast<uint32_t>(head.size());
    message_.assign(reinterpret_cast<const char*>(&length), sizeof length)
        .append(head)
        .append(as_text(bulk));
    socket_.send(message_, true);
  }

  ByteView bulk_of(const Sample& sample) {
    if (foxglove::read_points(*sample.type, sample.bytes, kMostPoints, points_))
      return std::as_bytes(std::span(points_.points));
    ByteView pixels;
    const auto take = [&](auto image) {
      pixels = std::as_bytes(std::span(image.getData().begin(), image.getData().size()));
    };
    const std::string_view name = foxglove::standard_name(*sample.type);
    if (name == "Image") ros::read_message<msg::Image>(sample.bytes, take);
    if (name == "CompressedImage") ros::read_message<msg::CompressedImage>(sample.bytes, take);
    return pixels;
  }

  WebSocket& socket_;
  Source& source_;
  const bool may_change_;
  Refusals& refusals_;
  std::map<std::string, Decoder> decoders_;
  foxglove::Points points_;
  std::string message_;
};

}  // namespace

bool is_bulky(std::string_view type_name) {
  return std::ranges::any_of(
      std::array{"Image", ":PointCloud", ":VoxelMap", ":StereoPair", ":DistanceField"},
      [&](const char* end) { return type_name.ends_with(end); });
}

void talk_to_page(WebSocket& socket, Source& source, bool may_change, Refusals& refusals) {
  PageSession(socket, source, may_change, refusals).run();
}

}  // namespace sinew::tools::view
