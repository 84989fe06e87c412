// Any text is a graph that runs, can be edited and ends, or else gets an error that names a place.
#include <sinew/flow/graph.h>

#include <cstdlib>

namespace {

using namespace sinew;

void run(const std::string& first, const std::string& second) {
  flow::Graph* running = nullptr;
  int calls = 0;
  const auto count = [&](std::string_view) {
    if (++calls == 300) running->stop();
    if (calls == 20 && !second.empty()) running->post([&] { running->edit({"file", second}); });
  };
  flow::Graph graph({"file", first}, {},
                    {.virtual_time = true, .log = [](auto...) {}, .trace = count});
  running = &graph;
  graph.stop_after(std::chrono::seconds(10));
  graph.run();
  graph.report();
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  const std::string text(reinterpret_cast<const char*>(data), size);
  // It is not to load libraries, nor to open files by escaped names.
  if (text.find("plugins") != text.npos ||
      text.find_first_of(std::string_view("\\/\0", 3)) != text.npos)
    return 0;
  const size_t cut = std::min(text.find("---\n"), text.size());
  try {
    run(text.substr(0, cut), text.substr(cut));
  } catch (const std::runtime_error& error) {
    if (std::string_view(error.what()).find(':') == std::string_view::npos) abort();
  }
  return 0;
}
