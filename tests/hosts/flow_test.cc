// A flow graph that is cut between two hosts.
#include <gmock/gmock.h>

#include "tests/hosts/cluster.h"

namespace sinew::test {
namespace {

TEST(FlowHosts, TokensCrossALink) {
  Cluster cluster(2);
  cluster.start();
  const auto run = [&](size_t host, const std::string& text) {
    const std::string file = cluster.folder().write(cluster[host].name() + "_graph.yaml", text);
    return cluster[host].spawn({program("sinew-flow"), "run", file});
  };
  const auto sender = run(0, R"(nodes:
  words: {node: words, values: [far]}
  send: {node: put, channel: words, retain: 1}
  stay: {node: count, period: 1h}
edges: [words -> send])");
  const Outcome received = run(1, R"(nodes:
  receive: {node: get, channel: words}
  match: {node: text_equal, text: far}
  end: {node: finish, status: 5}
edges: [receive -> match -> end])")
                               ->wait();
  EXPECT_EQ(received.status, 5) << received.err << sender->err();
}

}  // namespace
}  // namespace sinew::test
