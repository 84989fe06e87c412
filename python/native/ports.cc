// Ports, their slots as buffers, and waiting without the GIL.
#include <cmath>
#include <deque>

#include "python/native/core.h"
#include "support/suggest.h"

namespace sinew::python {
namespace {

using namespace std::chrono_literals;

// Python's signal handlers run so often during a wait.
constexpr Duration kSlice = 50ms;

struct Window {
  std::shared_ptr<void> owner;
  std::span<const std::byte> bytes;
  bool writable = false;
};

// A port or a group is for one thread at a time, and the GIL does not see to that while it waits.
class Use {
 public:
  explicit Use(bool& busy) : busy_(busy) {
    if (std::exchange(busy, true)) throw Error(Status::kBadArgument, "another thread is using it");
  }
  Use(const Use&) = delete;
  ~Use() { busy_ = false; }

 private:
  bool& busy_;
};

void check(Status status) {
  if (status == Status::kOk) return;
  throw Error(status, std::string(to_text(status)) +
                          (status == Status::kTooManyHeld
                               ? ": drop older packets and their arrays, or raise `holds`"
                               : ""));
}

// Calls `wait` with slices of the timeout until it gives something other than kEmpty.
template <class Wait>
Status patiently(Duration timeout, const Wait& wait) {
  for (Duration left = timeout;; left -= kSlice) {
    Status status = Status::kEmpty;
    {
      const py::gil_scoped_release release;
      status = wait(std::min(left, kSlice));
    }
    if (status != Status::kEmpty || left <= kSlice) return status;
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
  }
}

class PlainWriter final : public Sink {
 public:
  PlainWriter(const Domain& domain, const std::string& channel, const PortOptions& options)
      : writer_(domain, channel, options) {}

  Loan<Bytes> loan(size_t size) override {
    const Use use(busy_);
    Loan<Bytes> made = writer_.loan(size);
    check(made.status());
    return made;
  }
  // It may wait for a lossless reader.
  void put(Loan<Bytes> loan) override {
    const Use use(busy_);
    const py::gil_scoped_release release;
    check(writer_.put(std::move(loan)));
  }

 private:
  Writer<Bytes> writer_;
  bool busy_ = false;
};

struct PlainReader {
  py::object get(std::optional<double> seconds, bool newest) {
    const Use use(busy);
    Packet<Bytes> packet;
    const Status status = patiently(span_of(seconds), [&](Duration slice) {
      return (packet = newest ? reader.newest(slice) : reader.next(slice)).status();
    });
    if (status == Status::kEmpty) return py::none();
    check(status);
    return py::cast(HeldPacket{std::make_shared<Packet<Bytes>>(std::move(packet))});
  }

  Reader<Bytes> reader;
  bool busy = false;
};

struct Group {
  void add(const std::shared_ptr<PlainReader>& member, uint64_t tag) {
    const Use use(busy);
    const Use of_member(member->busy);
    group.add(member->reader, tag);
    members.push_back(member);
  }

  void remove(const std::shared_ptr<PlainReader>& member) {
    const Use use(busy);
    const Use of_member(member->busy);
    group.remove(member->reader);
    std::erase(members, member);
  }

  std::optional<uint64_t> sync(std::optional<double> seconds) {
    const Use use(busy);
    std::deque<Use> uses;
    for (const auto& member : members) uses.emplace_back(member->busy);
    SyncGroup::Ready ready;
    patiently(span_of(seconds), [&](Duration slice) { return (ready = group.sync(slice)).status; });
    return ready ? std::optional(ready.tag) : std::nullopt;
  }

  SyncGroup group;
  std::vector<std::shared_ptr<PlainReader>> members;
  bool busy = false;
};

template <class Choice>
Choice choice_of(const py::handle& value, const std::vector<std::string>& words) {
  const auto found = std::ranges::find(words, value.cast<std::string>());
  if (found == words.end())
    throw py::value_error(support::unknown_word("value", value.cast<std::string>(), words));
  return static_cast<Choice>(found - words.begin());
}

Wait wait_of(const py::handle& value) {
  return choice_of<Wait>(value, {"block", "spin", "adaptive"});
}

void bind_slots(py::module_& module) {
  py::class_<Window>(module, "Window", py::buffer_protocol()).def_buffer([](const Window& window) {
    return py::buffer_info(const_cast<std::byte*>(window.bytes.data()), 1, "B",
                           static_cast<ssize_t>(window.bytes.size()), !window.writable);
  });

  const auto nanoseconds = [](Time time) { return time.time_since_epoch().count(); };
  py::class_<HeldPacket>(module, "Packet")
      .def("window", [](const HeldPacket& held) { return Window{held.packet, held.get().bytes()}; })
      .def("release", [](HeldPacket& held) { held.packet.reset(); })
      .def_property_readonly("seq", [](const HeldPacket& held) { return held.get().seq(); })
      .def_property_readonly("lost", [](const HeldPacket& held) { return held.get().lost(); })
      .def_property_readonly(
          "put_ns", [=](const HeldPacket& held) { return nanoseconds(held.get().put_time()); })
      .def_property_readonly(
          "origin_ns",
          [=](const HeldPacket& held) { return nanoseconds(held.get().origin_time()); })
      .def_property_readonly("new_generation",
                             [](const HeldPacket& held) { return held.get().new_generation(); });

  py::class_<HeldLoan>(module, "Loan").def("window", [](const HeldLoan& held) {
    if (!*held.loan) throw py::value_error("the loan has been put");
    return Window{held.loan, **held.loan, true};
  });
}

}  // namespace

const Packet<Bytes>& HeldPacket::get() const {
  if (!packet) throw py::value_error("the packet has been released");
  return *packet;
}

Loan<Bytes>& HeldLoan::alone() const {
  if (!*loan) throw py::value_error("the loan has been put");
  if (loan.use_count() != 1)
    throw py::buffer_error("an array of the loan still lives: delete it before the put");
  return *loan;
}

Duration span_of(std::optional<double> seconds) {
  if (seconds && !(*seconds >= 0)) throw py::value_error("a time is in seconds, from 0 up");
  return !seconds || *seconds > 9e9 ? kForever : Duration(std::llround(*seconds * 1e9));
}

PortOptions options_of(const Type& type, const py::dict& keywords) {
  PortOptions options{.type = type};
  const std::map<std::string, uint32_t*> counts{{"depth", &options.depth},
                                                {"retain", &options.retain},
                                                {"max_ports", &options.max_ports},
                                                {"slots", &options.slots},
                                                {"holds", &options.holds}};
  const std::map<std::string, Duration*> spans{{"deadline", &options.deadline},
                                               {"lossless", &options.lossless},
                                               {"expiry", &options.expiry}};
  for (const auto& [key, value] : keywords) {
    const auto name = key.cast<std::string>();
    try {
      if (counts.contains(name)) {
        *counts.at(name) = value.cast<uint32_t>();
      } else if (spans.contains(name)) {
        *spans.at(name) = span_of(value.cast<double>());
      } else if (name == "max_size") {
        options.max_size = value.cast<uint64_t>();
      } else if (name == "priority") {
        options.priority = choice_of<Priority>(value, {"normal", "urgent", "bulk"});
      } else if (name == "wait") {
        options.wait = wait_of(value);
      } else {
        throw py::type_error(
            support::unknown_word("option", name,
                                  {"max_size", "depth", "retain", "max_ports", "slots", "holds",
                                   "priority", "wait", "deadline", "lossless", "expiry"}));
      }
    } catch (const py::cast_error&) {
      throw py::value_error("the option '" + name + "' cannot be " + std::string(py::repr(value)));
    }
  }
  return options;
}

void bind_ports(py::module_& module) {
  bind_slots(module);
  py::class_<Domain>(module, "Domain")
      .def(py::init([](const std::string& name) { return Domain({.name = name}); }),
           py::arg("name") = "")
      .def("now_ns", [](const Domain& domain) { return domain.now().time_since_epoch().count(); });

  py::class_<Sink, std::shared_ptr<Sink>>(module, "Sink")
      .def(py::init([](const Domain& domain, const std::string& channel, const Type& type,
                       const py::dict& keywords) {
        const PortOptions options = options_of(type, keywords);
        const py::gil_scoped_release release;
        return std::shared_ptr<Sink>(std::make_shared<PlainWriter>(domain, channel, options));
      }))
      .def("loan",
           [](Sink& sink, size_t size) {
             return HeldLoan{std::make_shared<Loan<Bytes>>(sink.loan(size))};
           })
      .def("put",
           [](Sink& sink, const HeldLoan& held, int64_t origin) {
             held.alone().set_origin(time_of(origin));
             sink.put(std::move(*held.loan));
           })
      .def("put_copy", [](Sink& sink, const py::buffer& buffer, int64_t origin) {
        py::buffer_info bytes = buffer.request();
        if (PyBuffer_IsContiguous(bytes.view(), 'C') == 0)
          throw py::value_error("the bytes are not contiguous");
        Loan<Bytes> loan = sink.loan(bytes.view()->len);
        std::copy_n(static_cast<const std::byte*>(bytes.ptr), bytes.view()->len, (*loan).begin());
        loan.set_origin(time_of(origin));
        sink.put(std::move(loan));
      });

  py::class_<PlainReader, std::shared_ptr<PlainReader>>(module, "Reader")
      .def(py::init([](const Domain& domain, const std::string& channel, const Type& type,
                       const py::dict& keywords) {
        const PortOptions options = options_of(type, keywords);
        const py::gil_scoped_release release;
        return std::make_shared<PlainReader>(PlainReader{{domain, channel, options}});
      }))
      .def("get", &PlainReader::get)
      .def("type", [](PlainReader& port) {
        const Use use(port.busy);
        return port.reader.info().type;
      });

  py::class_<Group>(module, "Group")
      .def(py::init([](const py::str& wait) { return Group{SyncGroup(wait_of(wait))}; }))
      .def("add", &Group::add)
      .def("remove", &Group::remove)
      .def("sync", &Group::sync)
      .def("interrupt", [](Group& group) { group.group.interrupt(); });
}

}  // namespace sinew::python
