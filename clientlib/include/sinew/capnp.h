// Ports for Cap'n Proto messages, built in their slot and read in place.
//
//   auto loan = images.loan(width * height);  // Bulk bytes, which are never zeroed or copied.
//   render(loan.bulk());
//   loan->setWidth(width);
//   loan->adoptData(loan.take_bulk());
//   images.put(std::move(loan));
#pragma once

#include <capnp/dynamic.h>
#include <capnp/message.h>
#include <capnp/schema-loader.h>
#include <capnp/schema.capnp.h>
#include <capnp/serialize.h>
#include <sinew/ports.h>

#include <algorithm>
#include <optional>
#include <vector>

namespace sinew {

template <class T>
concept CapnpStruct = requires {
  typename T::Reader::Reads;
  typename T::Builder::Builds;
};

namespace detail {

inline constexpr size_t kWord = sizeof(capnp::word);
inline constexpr int kNestingLimit = 32;

// The schema is a CodeGeneratorRequest: the root's node first, then all that it depends on, by id.
inline Type capnp_type(const capnp::SchemaLoader& loader, uint64_t root) {
  std::vector<capnp::schema::Node::Reader> nodes;
  for (const capnp::Schema& schema : loader.getAllLoaded()) nodes.push_back(schema.getProto());
  std::sort(nodes.begin(), nodes.end(), [root](const auto& a, const auto& b) {
    return std::pair(a.getId() != root, a.getId()) < std::pair(b.getId() != root, b.getId());
  });
  capnp::MallocMessageBuilder message;
  auto list = message.initRoot<capnp::schema::CodeGeneratorRequest>().initNodes(nodes.size());
  for (size_t i = 0; i < nodes.size(); ++i) list.setWithCaveats(i, nodes[i]);
  const auto words = capnp::messageToFlatArray(message);
  return {Encoding::kCapnp, nodes.front().getDisplayName().cStr(),
          std::string(words.asChars().begin(), words.asChars().size())};
}

template <class T>
Type capnp_type() {
  capnp::SchemaLoader loader;
  loader.loadCompiledTypeAndDependencies<T>();
  return capnp_type(loader, capnp::typeId<T>());
}

inline bool has_pointers(capnp::StructSchema schema) {
  return schema.getProto().getStruct().getPointerCount() != 0;
}

inline void read_all(const capnp::DynamicValue::Reader& value);

inline void read_field(capnp::DynamicStruct::Reader parent, capnp::StructSchema::Field field) {
  using Kind = capnp::schema::Type;
  const auto proto = field.getProto();
  const Kind::Which kind = proto.isGroup() ? Kind::STRUCT : proto.getSlot().getType().which();
  const bool pointer =
      kind == Kind::TEXT || kind == Kind::DATA || kind == Kind::LIST || kind == Kind::STRUCT;
  if (pointer && parent.has(field)) read_all(parent.get(field));
}

// Follows each pointer as its getter would, and so throws whatever a getter could.
inline void read_all(const capnp::DynamicValue::Reader& value) {
  if (value.getType() == capnp::DynamicValue::STRUCT) {
    const auto fields = value.as<capnp::DynamicStruct>();
    if (!has_pointers(fields.getSchema())) return;
    for (const auto field : fields.getSchema().getNonUnionFields()) read_field(fields, field);
    KJ_IF_MAYBE (field, fields.which()) {
      read_field(fields, *field);
    }
  } else if (value.getType() == capnp::DynamicValue::LIST) {
    const auto list = value.as<capnp::DynamicList>();
    const capnp::Type element = list.getSchema().getElementType();
    if (element.isStruct() ? has_pointers(element.asStruct())
                           : element.isText() || element.isData() || element.isList()) {
      for (const auto& item : list) read_all(item);
    }
  }
}

// Hands Cap'n Proto one segment, and no second one.
class SlotBuilder final : public capnp::MessageBuilder {
 public:
  explicit SlotBuilder(kj::ArrayPtr<capnp::word> segment) : segment_(segment) {}

  kj::ArrayPtr<capnp::word> allocateSegment(unsigned minimum_words) override {
    if (std::exchange(given_, true) || minimum_words > segment_.size()) {
      throw Error(Status::kTooLarge,
                  "the message outgrew its loan of " + std::to_string(segment_.size() * kWord) +
                      " bytes: raise the port's max_size, or the loan's structure size");
    }
    return segment_;
  }

 private:
  kj::ArrayPtr<capnp::word> segment_;
  bool given_ = false;
};

inline size_t slot_size(const sinew_writer* writer) {
  sinew_channel_info info{};
  info.struct_size = offsetof(sinew_channel_info, depth);
  sinew_writer_info(writer, &info);
  return info.max_size / kWord * kWord;
}

}  // namespace detail

// A port's max_size for messages with so many bulk bytes and up to `structure` bytes beside them.
constexpr size_t capnp_size(size_t bulk, size_t structure = 1024) {
  return 64 + (bulk + 7) / 8 * 8 + (structure + 7) / 8 * 8;
}

namespace detail {

// The layout of a message in a run of bytes, whatever its type.
class DraftBase {
 public:
  static constexpr size_t kBulkOffset = 64;

  DraftBase(DraftBase&&) = delete;

  // One Data blob that starts on a cache line and holds old bytes.
  template <class Element = std::byte>
  std::span<Element> bulk() const {
    return {reinterpret_cast<Element*>(bulk_bytes_.data()), bulk_bytes_.size() / sizeof(Element)};
  }
  // Pass it straight to the message's adopt...() call: like any builder or orphan, it must not
  // outlive the put. A blob that nobody adopts is zeroed.
  capnp::Orphan<capnp::Data>&& take_bulk() { return std::move(bulk_); }

 protected:
  DraftBase() = default;
  ~DraftBase() noexcept {}  // KJ's destructors are noexcept(false).

  SlotBuilder& lay_out(std::span<std::byte> room) {
    std::memset(room.data(), 0, room.size());
    return start(room);
  }

  SlotBuilder& lay_out(std::span<std::byte> room, size_t bulk) {
    bulk_bytes_ = room.subspan(kBulkOffset, bulk);
    std::memset(room.data(), 0, kBulkOffset);
    std::memset(room.data() + kBulkOffset + bulk, 0, room.size() - kBulkOffset - bulk);
    const capnp::Orphanage orphans = start(room).getOrphanage();
    // The segment table and the root pointer take two words; this spacer aligns the blob.
    const auto spacer = orphans.newOrphan<capnp::Data>(kBulkOffset - 2 * kWord);
    bulk_ = orphans.newOrphan<capnp::Data>(bulk);
    return *builder_;
  }

  // Gives the bytes that the message takes.
  size_t seal() {
    bulk_ = {};
    const size_t words = builder_->getSegmentsForOutput()[0].size();
    const uint32_t table[2] = {0, static_cast<uint32_t>(words)};
    std::memcpy(room_, table, sizeof table);
    return (words + 1) * kWord;
  }

 private:
  SlotBuilder& start(std::span<std::byte> room) {
    room_ = room.data();
    return builder_.emplace(
        kj::arrayPtr(static_cast<capnp::word*>(room_) + 1, room.size() / kWord - 1));
  }

  void* room_ = nullptr;
  std::span<std::byte> bulk_bytes_;
  std::optional<SlotBuilder> builder_;
  capnp::Orphan<capnp::Data> bulk_;
};

}  // namespace detail

// A message under construction. It cannot move, since builders point into it. Building more than
// it has room for throws Error(kTooLarge).
template <CapnpStruct T>
class Draft : public detail::DraftBase {
 public:
  typename T::Builder& operator*() { return root_; }
  typename T::Builder* operator->() { return &root_; }

 protected:
  static constexpr size_t kRootSize = (capnp::sizeInWords<T>() + 2) * detail::kWord;

  static size_t size_for(size_t bulk, size_t structure) {
    return bulk < (size_t{1} << 29)  // Cap'n Proto's limit for one blob.
               ? capnp_size(bulk, std::max(structure, kRootSize))
               : SIZE_MAX;
  }

  template <class... Bulk>
  void begin(std::span<std::byte> room, Bulk... bulk_size) {
    root_ = lay_out(room, bulk_size...).template initRoot<T>();
  }
  size_t end() {
    root_ = nullptr;
    return seal();
  }

 private:
  typename T::Builder root_{nullptr};
};

// A draft in a slot. loan() zeroes the whole slot, as Cap'n Proto needs. loan(bulk, structure =
// 1024) zeroes only the structure, and sets the bulk bytes aside.
template <CapnpStruct T>
class Loan<T> : public detail::LoanBase, public Draft<T> {
  friend class Writer<T>;
  friend class Reader<T>;
  static constexpr size_t kFixedSize = 0;
  static Type type() { return detail::capnp_type<T>(); }

  explicit Loan(sinew_writer* writer)
      : LoanBase(writer, std::max(detail::slot_size(writer), Draft<T>::kRootSize)) {
    if (*this) this->begin(room());
  }
  Loan(sinew_writer* writer, size_t bulk, size_t structure = 1024)
      : LoanBase(writer, Draft<T>::size_for(bulk, structure)) {
    if (*this) this->begin(room(), bulk);
  }

  std::span<std::byte> room() const { return {static_cast<std::byte*>(raw_.data), raw_.size}; }

  Status put() {
    if (!*this) return status();
    raw_.size = this->end();
    return commit();
  }
};

namespace detail {

// A message that is read where it lies.
template <CapnpStruct T>
class Reading {
 public:
  ~Reading() noexcept {}  // As for Draft.

  // Checks every pointer.
  bool decode(std::span<const std::byte> bytes) {
    uint32_t table[2];
    if (bytes.size() < 2 * kWord) return false;
    std::memcpy(table, bytes.data(), sizeof table);
    if (table[0] != 0 || table[1] > bytes.size() / kWord - 1) return false;
    // The walks have a limit, against pointers that loop. The user may then read without one.
    return open(bytes, 2 * bytes.size() / kWord + 64, true) && open(bytes);
  }

  bool open(std::span<const std::byte> bytes, uint64_t word_limit = INT64_MAX,
            bool walk = false) noexcept {
    segment_ = {reinterpret_cast<const capnp::word*>(bytes.data()) + 1, bytes.size() / kWord - 1};
    root_ = {};
    try {
      message_.emplace(kj::arrayPtr(&segment_, 1), capnp::ReaderOptions{word_limit, kNestingLimit});
      root_ = message_->template getRoot<T>();
      if (walk) {
        root_.totalSize();  // For the fields that this program's schema does not have.
        read_all(capnp::toDynamic(root_));
      }
      return true;
    } catch (const kj::Exception&) {
      return false;
    }
  }

  const typename T::Reader& root() const { return root_; }

 private:
  kj::ArrayPtr<const capnp::word> segment_;
  std::optional<capnp::SegmentArrayMessageReader> message_;
  typename T::Reader root_;
};

}  // namespace detail

// A received message whose every pointer has been checked. Readers taken from it end with it, and
// when it moves. They check again as they go, and throw if a writer has damaged the slot since.
template <CapnpStruct T>
class Packet<T> : public detail::PacketBase {
 public:
  Packet() = default;
  Packet(Packet&& other) noexcept : PacketBase(std::move(other)) { reopen(); }
  Packet& operator=(Packet&& other) noexcept {
    PacketBase::operator=(std::move(other));
    reopen();
    return *this;
  }

  const typename T::Reader& operator*() const { return reading_.root(); }
  const typename T::Reader* operator->() const { return &reading_.root(); }

 private:
  friend class Reader<T>;

  bool decode() { return reading_.decode(bytes()); }

  void reopen() noexcept {
    if (*this && !reading_.open(bytes())) {
      release();
      status_ = Status::kMalformed;
    }
  }

  detail::Reading<T> reading_;
};

}  // namespace sinew
