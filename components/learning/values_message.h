// Between a Values message and names with numbers. Link sinew_msg.
#pragma once

#include <sinew/capnp.h>
#include <sinew/component.h>
#include <sinew/msg/values.capnp.h>

#include "components/learning/dataset.h"

namespace sinew::learning {

inline const PortOptions kValuesPort{.max_size = 40 << 10, .depth = 32};

// With no origin, the packet has that of the input being handled.
inline void put_values(const Output<msg::Values>& output, const std::vector<std::string>& names,
                       std::span<const double> values, Time origin = {}) {
  size_t size = 128;
  for (const std::string& name : names) size += name.size() + 24;
  auto loan = output.loan(size_t{0}, size);
  if (loan) {
    auto list = loan->initNames(names.size());
    for (uint32_t i = 0; i < list.size(); ++i) list.set(i, names[i]);
    loan->setValues(kj::arrayPtr(values.data(), values.size()));
    loan.set_origin(origin);
  }
  output.put(std::move(loan));
}

}  // namespace sinew::learning
