// ROS 2 messages: plain CDR, described by .msg definitions joined as MCAP's "ros2msg" has them.
#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <map>

#include "channels/shape.h"
#include "tools/codec/cdr.h"
#include "tools/codec/scalar.h"

namespace sinew::tools {
namespace {

struct Field {
  enum class Count { kOne, kFixed, kSequence };

  std::string name;
  std::string type;  // "string", or a message as "package/Name", unless it is a scalar.
  std::optional<Scalar> scalar;
  Count count = Count::kOne;
  uint32_t fixed_count = 0;
};

using Definitions = std::map<std::string, std::vector<Field>>;

[[noreturn]] void refuse_schema(std::string_view cause, std::string_view text) {
  throw CodecError(fmt::format("the ROS 2 definition cannot be read: {} '{:.60}'", cause, text));
}

std::string_view next_word(std::string_view& line) {
  line.remove_prefix(std::min(line.find_first_not_of(" \t\r"), line.size()));
  const std::string_view word = line.substr(0, line.find_first_of(" \t\r"));
  line.remove_prefix(word.size());
  return word;
}

// "package/msg/Name" and "package/Name" are one type, and "Name" is in its user's package.
std::string full_name(std::string_view name, std::string_view user) {
  if (name.size() > channels::kMaxNameSize) refuse_schema("there is too long a name,", name);
  const std::string_view owner = name.find('/') == name.npos ? user : name;
  return fmt::format("{}/{}", owner.substr(0, owner.find('/')), name.substr(name.rfind('/') + 1));
}

std::optional<Scalar> to_scalar(std::string_view type) {
  if (type == "byte" || type == "char") return Scalar{};
  for (const std::string_view word : {"int", "uint", "float"}) {
    if (type.starts_with(word))
      return Scalar::named(word[0] + std::string(type.substr(word.size())));
  }
  return type == "bool" ? Scalar::named(type) : std::nullopt;
}

Field read_field(std::string_view type, std::string_view name, std::string_view user) {
  Field field{.name = std::string(name)};
  if (const size_t bracket = type.find('['); bracket != type.npos) {
    const std::string_view bound = type.substr(bracket + 1);
    const bool fixed = bound != "]" && !bound.starts_with("<=");
    field.count = fixed ? Field::Count::kFixed : Field::Count::kSequence;
    if (fixed && std::from_chars(bound.begin(), bound.end(), field.fixed_count).ec != std::errc{}) {
      refuse_schema("there is no length in", type);
    }
    type = type.substr(0, bracket);
  }
  type = type.substr(0, type.find("<="));
  field.scalar = to_scalar(type);
  field.type = type == "string" || type == "wstring" ? std::string(type) : full_name(type, user);
  return field;
}

Definitions read_definitions(const std::string& root, std::string_view text) {
  if (text.size() > channels::kMaxSchemaSize) refuse_schema("it is too large for", root);
  std::string current = root;
  Definitions definitions{{root, {}}};
  while (!text.empty()) {
    std::string_view line = text.substr(0, text.find('\n'));
    text.remove_prefix(std::min(line.size() + 1, text.size()));
    line = line.substr(0, line.find('#'));
    const std::string_view type = next_word(line);
    const std::string_view name = next_word(line);
    const bool constant = name.find('=') != name.npos || next_word(line).starts_with('=');
    if (type.empty() || type.starts_with("===") || constant) continue;
    if (type == "---") refuse_schema("a service's definition does not describe", root);
    if (name.empty() || name.size() > channels::kMaxNameSize)
      refuse_schema("a bad name follows", type);
    if (type == "MSG:") {
      current = full_name(name, current);
      definitions[current].clear();
    } else {
      definitions[current].push_back(read_field(type, name, current));
    }
  }
  return definitions;
}

// CDR has no offsets, so what an abbreviated list leaves out is still walked, into this.
class NoSink final : public ValueSink {
  void begin_object() override {}
  void key(std::string_view /*name*/) override {}
  void end_object() override {}
  void begin_array() override {}
  void end_array() override {}
  void literal(std::string_view /*token*/) override {}
  void text(std::string_view /*value*/) override {}
};

class CdrDecoder {
 public:
  CdrDecoder(const Definitions& definitions, ByteView packet, Detail detail)
      : definitions_(definitions), detail_(detail), in_(packet) {}

  void message(const std::string& type, int depth, ValueSink& sink) {
    check_nesting(depth);
    const auto found = definitions_.find(type);
    if (found == definitions_.end()) refuse_schema("it does not define", type);
    // ROS 2 gives a message without fields one byte.
    if (found->second.empty()) in_.take(1);
    sink.begin_object();
    for (const Field& field : found->second) {
      sink.key(field.name);
      if (field.count == Field::Count::kOne) {
        element(field, depth, sink);
      } else {
        list(field, depth, sink);
      }
    }
    sink.end_object();
  }

 private:
  void element(const Field& field, int depth, ValueSink& sink) {
    if (field.scalar) return field.scalar->decode(in_.number(field.scalar->size).data(), sink);
    if (field.type != "string") return message(field.type, depth + 1, sink);
    write_text(in_.text(), detail_, sink);
  }

  // Every element takes at least a byte, so the packet bounds the work.
  void list(const Field& field, int depth, ValueSink& sink) {
    const size_t count = field.count == Field::Count::kFixed ? field.fixed_count : in_.length();
    if (count == 0 && field.count == Field::Count::kFixed)
      refuse_schema("there are no elements in", field.name);
    size_t done = 0;
    write_list(count, detail_, sink, [&](size_t /*index*/) {
      element(field, depth, sink);
      ++done;
    });
    if (field.scalar) {
      in_.take((count - done) * field.scalar->size);
      return;
    }
    for (NoSink nowhere; done < count; ++done) element(field, depth, nowhere);
  }

  const Definitions& definitions_;
  Detail detail_;
  CdrReader in_;
};

class RosCodec final : public Codec {
 public:
  RosCodec(std::string_view name, std::string_view schema)
      : root_(full_name(name, name)), definitions_(read_definitions(root_, schema)) {}

  void decode(ByteView packet, Detail detail, ValueSink& sink) const override {
    CdrDecoder(definitions_, packet, detail).message(root_, 0, sink);
  }
  std::string encode(std::string_view /*value*/) const override {
    throw CodecError("ROS 2 messages can be read, but not made");
  }

 private:
  std::string root_;
  Definitions definitions_;
};

}  // namespace

std::unique_ptr<Codec> make_ros_codec(std::string_view name, std::string_view schema) {
  return std::make_unique<RosCodec>(name, schema);
}

}  // namespace sinew::tools
