// The module sinew._core: ports of bytes, and all that has to be native. The package's Python files
// add types to them.
#pragma once

#include <pybind11/functional.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>
#include <sinew/ports.h>

namespace sinew::python {

namespace py = pybind11;

// A slot goes back when its Packet or Loan, and the last buffer of it, have gone.
struct HeldPacket {
  const Packet<Bytes>& get() const;

  std::shared_ptr<Packet<Bytes>> packet;
};

struct HeldLoan {
  // For the put. Throws BufferError while a buffer of it lives, which could change what readers
  // see.
  Loan<Bytes>& alone() const;

  std::shared_ptr<Loan<Bytes>> loan;
};

// A plain writer, or a component's output.
class Sink {
 public:
  virtual ~Sink() = default;
  // Throws Error.
  virtual Loan<Bytes> loan(size_t size) = 0;
  virtual void put(Loan<Bytes> loan) = 0;
};

inline Time time_of(int64_t nanoseconds) { return Time(Duration(nanoseconds)); }
// Throws ValueError for what is negative or NaN. Infinity and None are for ever.
Duration span_of(std::optional<double> seconds);
// From keywords, which are those of PortOptions with spans in seconds.
PortOptions options_of(const Type& type, const py::dict& keywords);

void bind_component(py::module_& module);
void bind_messages(py::module_& module);
void bind_ports(py::module_& module);
void bind_recording(py::module_& module);

}  // namespace sinew::python
