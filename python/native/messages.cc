// Cap'n Proto messages to and from dicts, by their schemas. Data and lists of numbers are read as
// arrays that lie in the packet.
#include <capnp/any.h>
#include <sinew/capnp.h>

#include "python/native/core.h"
#include "python/native/standard_types.h"
#include "support/capnp_schema.h"
#include "support/suggest.h"

namespace sinew::python {
namespace {

using capnp::DynamicList;
using capnp::DynamicStruct;
using capnp::DynamicValue;
using Kind = capnp::schema::Type;

// The default of a struct that holds itself has no end.
constexpr int kDeepestDefault = 4;

const char* dtype_of(Kind::Which kind) {
  constexpr const char* kNumbers[] = {"i1",  "<i2", "<i4", "<i8", "u1",
                                      "<u2", "<u4", "<u8", "<f4", "<f8"};
  return kind >= Kind::INT8 && kind <= Kind::FLOAT64 ? kNumbers[kind - Kind::INT8] : nullptr;
}

class Decoder {
 public:
  Decoder(const py::object& buffer, std::span<const std::byte> bytes,
          const py::object& message_class)
      : buffer_(buffer), bytes_(bytes), message_class_(message_class) {}

  py::object of(const DynamicValue::Reader& value, int defaults) const {
    switch (value.getType()) {
      case DynamicValue::BOOL:
        return py::bool_(value.as<bool>());
      case DynamicValue::INT:
        return py::int_(value.as<int64_t>());
      case DynamicValue::UINT:
        return py::int_(value.as<uint64_t>());
      case DynamicValue::FLOAT:
        return py::float_(value.as<double>());
      case DynamicValue::TEXT: {
        const auto text = value.as<capnp::Text>();
        return py::reinterpret_steal<py::object>(
            PyUnicode_DecodeUTF8(text.cStr(), text.size(), "replace"));
      }
      case DynamicValue::DATA:
        return array(value.as<capnp::Data>(), "u1");
      case DynamicValue::LIST:
        return list_of(value.as<DynamicList>(), defaults);
      case DynamicValue::STRUCT:
        return fields(value.as<DynamicStruct>(), defaults);
      case DynamicValue::ENUM:
        KJ_IF_MAYBE (known, value.as<capnp::DynamicEnum>().getEnumerant()) {
          return py::str(known->getProto().getName().cStr());
        }
        return py::int_(value.as<capnp::DynamicEnum>().getRaw());
      default:
        return py::none();
    }
  }

 private:
  py::object array(kj::ArrayPtr<const kj::byte> data, const char* dtype) const {
    const auto* begin = reinterpret_cast<const std::byte*>(data.begin());
    const py::object from_buffer = py::module_::import("numpy").attr("frombuffer");
    // A default lies in the schema.
    if (data.size() == 0 || begin < bytes_.data() || begin >= bytes_.data() + bytes_.size())
      return from_buffer(py::bytes(data.asChars().begin(), data.size()), dtype);
    return from_buffer(buffer_, "u1", data.size(), begin - bytes_.data()).attr("view")(dtype);
  }

  py::object list_of(DynamicList::Reader items, int defaults) const {
    if (const char* dtype = dtype_of(items.getSchema().whichElementType())) {
      capnp::AnyList::Reader raw = items;
      const size_t size = dtype[std::strlen(dtype) - 1] - '0';
      if (items.size() == 0) return array({}, dtype);
      if (raw.getElementSize() == capnp::ElementSize::INLINE_COMPOSITE ||
          raw.getRawBytes().size() != items.size() * size)
        throw Error(Status::kMalformed, "a list's numbers are not of its schema's size");
      return array(raw.getRawBytes(), dtype);
    }
    py::object result = py::list();
    for (const auto& item : items) result.attr("append")(of(item, defaults));
    return result;
  }

  py::object fields(DynamicStruct::Reader parent, int defaults) const {
    py::object result = message_class_();
    const auto add = [&](capnp::StructSchema::Field field) {
      const int depth = defaults + (parent.has(field) ? 0 : 1);
      result[field.getProto().getName().cStr()] =
          depth > kDeepestDefault ? py::none() : of(parent.get(field), depth);
    };
    for (const auto field : parent.getSchema().getNonUnionFields()) add(field);
    KJ_IF_MAYBE (field, parent.which()) {
      add(*field);
    }
    return result;
  }

  const py::object& buffer_;
  std::span<const std::byte> bytes_;
  const py::object& message_class_;
};

void fill_struct(DynamicStruct::Builder target, const py::handle& values, int depth);

// `place` is a field of a struct, or an index in a list.
template <class Parent, class Place>
void set_value(Parent parent, Place place, capnp::Type type, const py::handle& value, int depth) {
  if (depth > detail::kNestingLimit) throw py::value_error("it is nested too deeply");
  if (type.isStruct()) {
    if constexpr (std::is_same_v<Parent, DynamicStruct::Builder>) {
      fill_struct(parent.init(place).template as<DynamicStruct>(), value, depth + 1);
    } else {
      fill_struct(parent[place].template as<DynamicStruct>(), value, depth + 1);
    }
  } else if (type.isList()) {
    if (py::isinstance<py::str>(value)) throw py::value_error("it takes a list");
    auto list = parent.init(place, py::len(value)).template as<DynamicList>();
    unsigned index = 0;
    for (const py::handle item : value)
      set_value(list, index++, type.asList().getElementType(), item, depth + 1);
  } else if (type.isData()) {
    py::buffer_info bytes =
        py::buffer(py::module_::import("numpy").attr("ascontiguousarray")(
                       py::memoryview(py::reinterpret_borrow<py::object>(value))))
            .request();
    parent.set(place,
               capnp::Data::Reader(static_cast<const kj::byte*>(bytes.ptr), bytes.view()->len));
  } else if (type.isEnum()) {
    std::vector<std::string> names;
    for (const auto known : type.asEnum().getEnumerants())
      names.emplace_back(known.getProto().getName());
    const auto found = std::ranges::find(names, value.cast<std::string>());
    if (found == names.end())
      throw py::value_error(support::unknown_word("value", value.cast<std::string>(), names));
    parent.set(place, capnp::DynamicEnum(type.asEnum(), found - names.begin()));
  } else if (type.isText()) {
    const auto text = value.cast<std::string>();
    parent.set(place, capnp::Text::Reader(text.c_str(), text.size()));
  } else if (type.isBool()) {
    parent.set(place, value.cast<bool>());
  } else if (type.isFloat32() || type.isFloat64()) {
    parent.set(place, value.cast<double>());
  } else if (type.isUInt64()) {
    parent.set(place, value.cast<uint64_t>());
  } else {
    type.isVoid() ? parent.set(place, capnp::Void()) : parent.set(place, value.cast<int64_t>());
  }
}

void fill_struct(DynamicStruct::Builder target, const py::handle& values, int depth) {
  if (!py::isinstance<py::dict>(values)) throw py::value_error("it takes a dict");
  for (const auto& [key, value] : py::reinterpret_borrow<py::dict>(values)) {
    const std::string name = py::str(key);
    KJ_IF_MAYBE (field, target.getSchema().findFieldByName(name)) {
      try {
        if (!value.is_none() || field->getType().isVoid())
          set_value(target, *field, field->getType(), value, depth);
      } catch (const py::value_error& error) {
        throw py::value_error(name + ": " + error.what());
      } catch (const py::cast_error&) {
        throw py::value_error(name + ": the value is not of the field's type");
      } catch (const kj::Exception&) {
        throw py::value_error(name + ": the value is out of the field's range");
      }
      continue;
    }
    std::vector<std::string> names;
    for (const auto known : target.getSchema().getFields())
      names.emplace_back(known.getProto().getName());
    throw py::value_error(support::unknown_word("field", name, names));
  }
}

struct DynamicDraft : detail::DraftBase {
  using DraftBase::lay_out;
  using DraftBase::seal;
};

class Messages {
 public:
  Messages(const Type& type, py::object message_class)
      : root_(loader_.get(support::load_capnp_schema(loader_, type.schema)).asStruct()),
        message_class_(std::move(message_class)) {}
  ~Messages() noexcept {}

  py::object decode(const py::buffer& buffer) const {
    const py::buffer_info info = buffer.request();
    const std::span bytes(static_cast<const std::byte*>(info.ptr), static_cast<size_t>(info.size));
    const kj::ArrayPtr words(static_cast<const capnp::word*>(info.ptr),
                             bytes.size() / detail::kWord);
    if (words.size() < 2) throw Error(Status::kMalformed, "it is too short for a message");
    capnp::FlatArrayMessageReader message(words, {4 * words.size() + 1024, detail::kNestingLimit});
    return Decoder(buffer, bytes, message_class_).of(message.getRoot<DynamicStruct>(root_), 0);
  }

  void put(Sink& sink, const py::handle& values, int64_t origin) const {
    capnp::MallocMessageBuilder scratch;
    fill_struct(scratch.initRoot<DynamicStruct>(root_), values, 0);
    const auto root = scratch.getRoot<DynamicStruct>(root_).asReader();
    Loan<Bytes> loan = sink.loan((root.totalSize().wordCount + 2) * detail::kWord);
    DynamicDraft draft;
    draft.lay_out(*loan).setRoot(root);
    finish(sink, draft, loan, origin);
  }

  // The loan's bulk becomes the message's first field of Data.
  void put_loan(Sink& sink, const HeldLoan& held, size_t bulk, const py::handle& values,
                int64_t origin) const {
    std::optional<capnp::StructSchema::Field> data;
    for (const auto field : root_.getFields()) {
      if (!data && field.getType().isData()) data = field;
    }
    if (!data) throw py::value_error("this type has no field of Data for a loan's bytes");
    // A mistake in the values leaves the loan as it is.
    capnp::MallocMessageBuilder trial;
    fill_struct(trial.initRoot<DynamicStruct>(root_), values, 0);
    Loan<Bytes> loan = std::move(held.alone());
    if (bulk >= (size_t{1} << 29) || (*loan).size() < capnp_size(bulk, 0))
      throw py::value_error("the loan is too small");
    DynamicDraft draft;
    const auto root = draft.lay_out(*loan, bulk).initRoot<DynamicStruct>(root_);
    fill_struct(root, values, 0);
    DynamicStruct::Builder(root).adopt(*data, draft.take_bulk());
    finish(sink, draft, loan, origin);
  }

 private:
  static void finish(Sink& sink, DynamicDraft& draft, Loan<Bytes>& loan, int64_t origin) {
    loan.shrink(draft.seal());
    loan.set_origin(time_of(origin));
    sink.put(std::move(loan));
  }

  capnp::SchemaLoader loader_;
  capnp::StructSchema root_;
  py::object message_class_;
};

// From what `capnp compile -o-` prints.
Type compiled_type(const py::bytes& request, const std::string& name) {
  capnp::SchemaLoader loader;
  support::load_capnp_schema(loader, std::string(request));
  std::vector<std::string> names;
  for (const capnp::Schema& schema : loader.getAllLoaded()) {
    const std::string whole = schema.getProto().getDisplayName();
    if (!schema.getProto().isStruct()) continue;
    names.push_back(whole.substr(whole.find(':') + 1));
    if (names.back() == name) return detail::capnp_type(loader, schema.getProto().getId());
  }
  throw py::value_error(support::unknown_word("struct", name, names));
}

}  // namespace

void bind_messages(py::module_& module) {
  py::class_<Messages>(module, "Messages")
      .def(py::init<const Type&, py::object>())
      .def("decode", &Messages::decode)
      .def("put", &Messages::put)
      .def("put_loan", &Messages::put_loan);
  module.def("compiled_type", compiled_type);
  module.def("message_size",
             [](uint32_t bulk, uint32_t structure) { return capnp_size(bulk, structure); });
  module.attr("BULK_OFFSET") = detail::DraftBase::kBulkOffset;
  module.def("standard_type", [](const std::string& name) {
    std::vector<std::string> names;
    for (const auto& [known, type] : kStandardTypes) {
      if (known == name) return type();
      names.emplace_back(known);
    }
    throw py::attribute_error(support::unknown_word("message", name, names));
  });
}

}  // namespace sinew::python
