// Any bytes are frames of a serial line, a dataset or a model that can run, or else get an error.
#include <cmath>
#include <cstdlib>

#include "components/capacitive/wire.h"
#include "components/learning/model.h"
#include "support/text_file.h"

namespace sinew {
namespace {

void read_as_text(const std::string& text) {
  if (!text.starts_with('{')) {
    const learning::Dataset dataset = learning::parse_dataset(text, "file");
    if (learning::parse_dataset(to_text(dataset), "file").values != dataset.values) abort();
    return;
  }
  const learning::Model model = learning::parse_model(text, "file");
  std::vector<double> outputs(model.schema.outputs.size());
  model.predict(std::vector<double>(model.schema.inputs.size(), 1), outputs);
  if (!std::isfinite(outputs[0])) abort();
}

}  // namespace
}  // namespace sinew

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace sinew;
  const std::string_view bytes(reinterpret_cast<const char*>(data), size);
  capacitive::FrameParser parser;
  parser.add(bytes);
  for (capacitive::Frame frame; parser.next(frame);) {
    if (frame.readings.size() > capacitive::kMaxReadings) abort();
  }
  try {
    read_as_text(support::decode_text(bytes, "file"));
  } catch (const support::InputError&) {
    return 0;
  }
  return 0;
}
