#include <capnp/schema-loader.h>
#include <capnp/schema.h>

#include <nlohmann/json.hpp>

#include "support/capnp_schema.h"
#include "tools/codec/formats.h"
#include "tools/foxglove/translation.h"

namespace sinew::tools::foxglove {
namespace {

using nlohmann::json;

// A struct may hold itself, and a few may stand for very many.
constexpr int kDeepest = 8;
constexpr int kMostFields = 4096;

json plain(const char* type) { return {{"type", type}}; }
json list_of(json items) { return {{"type", "array"}, {"items", std::move(items)}}; }
json object_of(json properties) {
  return {{"type", "object"}, {"properties", std::move(properties)}};
}

json of_capnp(capnp::Type type, int depth, int& fields_left) {
  if (type.isBool()) return plain("boolean");
  if (type.isText() || type.isEnum()) return plain("string");
  if (type.isData()) return list_of(plain("number"));
  if (type.isList()) return list_of(of_capnp(type.asList().getElementType(), depth, fields_left));
  if (!type.isStruct()) return plain("number");
  json properties = json::object();
  for (const auto field : type.asStruct().getFields()) {
    if (depth < kDeepest && --fields_left > 0)
      properties[field.getProto().getName().cStr()] =
          of_capnp(field.getType(), depth + 1, fields_left);
  }
  return object_of(std::move(properties));
}

json of_struct(const json& type) {
  if (type.is_string()) return plain(type == "bool" ? "boolean" : "number");
  if (type.contains("of"))
    return type["of"] == "char" ? plain("string") : list_of(of_struct(type["of"]));
  if (!type.contains("fields")) return list_of(plain("number"));
  json properties = json::object();
  for (const json& field : type["fields"])
    properties[field.at("name").get<std::string>()] = of_struct(field.at("type"));
  return object_of(std::move(properties));
}

}  // namespace

// The codec has accepted the schema already.
std::string json_schema(const Type& type) {
  json schema = list_of(plain("number"));
  if (type.encoding == Encoding::kStruct) schema = of_struct(parse_json(type.schema, "the schema"));
  if (type.encoding == Encoding::kCapnp) {
    capnp::SchemaLoader loader;
    int fields_left = kMostFields;
    schema = of_capnp(loader.get(support::load_capnp_schema(loader, type.schema)).asStruct(), 0,
                      fields_left);
  }
  if (schema["type"] != "object") schema = object_of({{"value", schema}});
  return schema.dump(-1, ' ', false, json::error_handler_t::replace);
}

}  // namespace sinew::tools::foxglove
