// Puts a packet of each encoding, at each tick.
#include <sinew/capnp.h>
#include <sinew/component.h>
#include <sinew/msg/image.capnp.h>

struct Sample {
  int32_t tick;
  std::array<float, 2> values;
};
SINEW_FIELDS(Sample, tick, values);

int main(int argc, char** argv) {
  using namespace std::chrono_literals;
  sinew::Component c(argc, argv, "Puts a packet of each encoding");
  auto gain = c.parameter("gain", 1.0, "The factor").range(0, 10).live();
  auto word = c.parameter("word", "tick", "For the text").one_of({"tick", "tock"});
  auto period = c.parameter("period", 10ms, "Between two ticks");
  auto samples = c.output<Sample>("sample", {.depth = 8});
  auto numbers = c.output<double>("number");
  auto texts = c.output<sinew::Text>("text", {.retain = 1});
  auto bytes = c.output<sinew::Bytes>("bytes");
  auto images = c.output<sinew::msg::Image>("image", {.max_size = sinew::capnp_size(4)});

  int32_t tick = 0;
  c.every(*period, [&] { samples.put({++tick, {0.5F, static_cast<float>(*gain)}}); });
  c.input<Sample>("sample", [&](sinew::Packet<Sample>& sample) {
     numbers.put(sample->tick * *gain);
     texts.put(*word + " " + std::to_string(sample.seq()));
     bytes.put(sample.bytes());
     auto image = images.loan(4);
     if (!image) return c.finish(1);
     std::ranges::fill(image.bulk(), static_cast<std::byte>(sample->tick));
     image->setWidth(2);
     image->setHeight(2);
     image->setFormat(sinew::msg::Image::Format::MONO8);
     image->adoptData(image.take_bulk());
     images.put(std::move(image));
   }).deadline(1s, [&] { c.warn("silent"); });
  c.set_wait(sinew::Wait::kAdaptive);
  return c.run();
}
