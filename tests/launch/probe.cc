// A component for the launcher's tests. It counts on one channel, and reports what comes on
// another.
#include <sinew/component.h>
#include <unistd.h>

#include <csignal>

using namespace std::chrono_literals;

struct Count {
  int64_t value;
};
SINEW_FIELDS(Count, value);

int main(int argc, char** argv) {
  sinew::Component c(argc, argv, "Counts");
  const auto step = c.parameter("step", 1, "What is added each time").range(0, 100).live();
  const auto period = c.parameter("period", 10ms, "Between two counts");
  const auto file = c.path("file", "", "Only shown");
  const auto fate = c.parameter("fate", "none", "At the count `at`: finish, hang or crash");
  const auto at = c.parameter("at", 3, "When fate strikes");
  const auto expiry = c.parameter("expiry", 0ms, "Of what comes in");
  auto out = c.output<Count>("count");

  sinew::Time start;
  c.on_start([&] {
    start = c.now();
    c.log("step ", *step, " file ", *file);
  });
  c.input<Count>("in",
                 [&](const Count& in) {
                   if (in.value <= 5)
                     c.log("got ", in.value, " after ", (c.now() - start) / 1s, " s");
                 },
                 {.expiry = *expiry});
  int64_t count = 0;
  c.every(*period, [&] {
    count += *step;
    out.put({count});
    if (count != *at || *fate == "none") return;
    c.log("my fate is to ", *fate);
    if (*fate == "crash") raise(SIGKILL);
    while (*fate == "hang") pause();
    c.finish();
  });
  c.on_stop([&] { c.log("counted to ", count); });
  return c.run();
}
