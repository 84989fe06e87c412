// A client of `sinew view` on loopback, which subscribes as Foxglove does.
#pragma once

#include "bench/lab/child.h"

namespace sinew::bench {

class ViewerClient {
 public:
  // Throws if nobody listens.
  explicit ViewerClient(uint16_t port);

  // False while the viewer has not listed the channel.
  bool subscribe(const std::string& channel);
  // All that has come so far. It does not wait.
  const std::string& hear();
  // Takes and forgets all that comes, until the viewer has gone.
  void drain() const;

 private:
  void say(std::string_view bytes) const;

  channels::Fd socket_;
  std::string heard_;
};

}  // namespace sinew::bench
