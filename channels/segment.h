// One process's mapping of one generation of a channel.
#pragma once

#include <bit>
#include <string>

#include "channels/posix.h"
#include "channels/ring.h"

namespace sinew::channels {

// The values are those of the C API's sinew_encoding.
enum class Encoding : uint32_t { kAny, kBytes, kText, kStruct, kCapnp };

struct Type {
  Encoding encoding = Encoding::kAny;
  std::string name;
  std::string schema;

  bool operator==(const Type&) const = default;
};

// Keeps both descriptors open: a new daemon finds the channel by them.
class Segment {
 public:
  // `bell` is a pipe that writers write to for readers that wait in epoll. Throws unless `file` is
  // a sealed, well-formed segment of this layout version.
  Segment(Fd file, Fd bell, Mapping::Access access);

  const Identity& identity() const { return identity_; }
  const Shape& shape() const { return identity_.shape; }
  const Geometry& geometry() const { return geometry_; }
  const Type& type() const { return type_; }
  const Fd& file() const { return file_; }
  const Fd& bell() const { return bell_; }
  const Mapping& mapping() const { return mapping_; }

  // Writing through these faults unless the segment was opened for it, as only the daemon does.
  Header& header() const { return *at<Header>(0); }
  Word& admission_word(uint32_t port) const { return at<Word>(geometry_.admissions)[port]; }
  PortRecord& record(uint32_t port) const { return at<PortRecord>(geometry_.records)[port]; }
  PortPage& page(uint32_t port) const { return *at<PortPage>(page_offset(port)); }
  const Ring& ring() const { return ring_; }

  size_t page_offset(uint32_t port) const {
    return geometry_.port_pages + port * geometry_.port_stride;
  }
  Phase phase() const { return header().phase.load(); }
  // Zero unless it is a command channel.
  int64_t expiry_ns() const { return header().expiry_ns.load(std::memory_order_relaxed); }
  Admission admission(uint32_t port) const {
    return std::bit_cast<Admission>(admission_word(port).load());
  }

  // Wakes those who wait in epoll. Never blocks.
  void ring_bell() const;

 private:
  template <class T>
  T* at(size_t offset) const {
    return reinterpret_cast<T*>(mapping_.data() + offset);
  }

  Fd file_;
  Fd bell_;
  Identity identity_;
  Geometry geometry_;
  Mapping mapping_;
  Ring ring_;
  Type type_;
};

// Reads a segment's identity without mapping it. Throws like Segment's constructor.
Identity read_identity(const Fd& file);

// What a port maps for writing: its own page and, for a writer, the writers' region.
//
// `key` is a file description on which the daemon has locked the port's page. These mappings keep
// that lock, so the port lives exactly as long as it could still write.
class PortMemory {
 public:
  // Without a key the port works through the segment's own mapping, which must be writable.
  PortMemory(const Segment& segment, uint32_t port, const Fd& key);

  PortPage& page() const { return *page_; }
  const Ring& ring() const { return ring_; }

 private:
  Mapping page_mapping_;
  Mapping data_mapping_;
  PortPage* page_;
  Ring ring_;
};

// Adds to a counter that only its port writes.
inline void count(Word& counter, uint64_t amount) {
  counter.store(counter.load(std::memory_order_relaxed) + amount, std::memory_order_relaxed);
}

}  // namespace sinew::channels
