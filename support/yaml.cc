#include "support/yaml.h"

#include <fmt/core.h>
#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/exceptions.h>
#include <yaml-cpp/parser.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <map>
#include <set>
#include <sstream>

#include "support/suggest.h"
#include "support/text.h"
#include "support/units.h"

namespace sinew::support {

struct Yaml::Item {
  enum class Kind { kNull, kScalar, kList, kMap };

  Kind kind = Kind::kNull;
  std::shared_ptr<const std::string> file;
  size_t line = 0;
  std::string label;  // The key that it stands under.
  bool quoted = false;
  std::string text;
  std::vector<Yaml> items;
  std::vector<Entry> entries;
  // With all that is below it, aliases expanded.
  size_t nodes = 1;
  size_t bytes = 0;
  size_t depth = 0;
};

// Builds the tree from the parser's events, since yaml-cpp's own tree hides duplicate keys and puts
// no bound on aliases.
class Yaml::Builder : public YAML::EventHandler {
 public:
  Builder(const std::string& text, const std::string& name, size_t scale)
      : file_(std::make_shared<std::string>(name)), scale_(scale) {
    std::istringstream lines(text);
    for (std::string line; std::getline(lines, line);) {
      ++last_line_;
      const size_t start = line.find_first_not_of(" \t");
      if (start != std::string::npos && line[start] != '#' && line.find('\t') < start) {
        tabbed_lines_.insert(last_line_);
      }
      if (line.find(kNoBreakSpace) < line.find('#'))
        pasted_lines_[last_line_] = "a no-break space stands where YAML needs an ordinary one";
      if (line.starts_with("```"))
        pasted_lines_[last_line_] = "this is a Markdown fence, and no YAML";
    }
  }

  Yaml build(const std::string& text) {
    // yaml-cpp overlooks a quote that is never closed if the input ends with a line break.
    std::istringstream input(text.ends_with('\n') ? text + "#" : text);
    try {
      YAML::Parser parser(input);
      // After a stray token, yaml-cpp gives empty documents for ever.
      for (int documents = 0; parser.HandleNextDocument(*this); ++documents) {
        if (documents == 3) fail(document_line_, "this is not valid YAML: a stray ',' or bracket");
      }
    } catch (const YAML::Exception& error) {
      explain(error);
    }
    return root_ ? *root_ : Yaml(make(Item::Kind::kNull, 1));
  }

 private:
  struct Open {
    std::shared_ptr<Item> node;
    YAML::anchor_t anchor;
    bool block;
    std::optional<Yaml> key;
    std::map<std::string, size_t> key_lines;
    std::vector<Yaml> merged;
  };

  static size_t line_of(const YAML::Mark& mark) { return std::max(mark.line, 0) + size_t{1}; }

  [[noreturn]] void fail(size_t line, std::string_view cause) const {
    throw InputError({*file_, std::min(line, std::max<size_t>(last_line_, 1))}, cause);
  }

  void refuse_tab(size_t line) const {
    if (tabbed_lines_.contains(line)) fail(line, "this line is indented with a tab: use spaces");
  }

  [[noreturn]] void explain(const YAML::Exception& error) const {
    const size_t line = line_of(error.mark);
    refuse_tab(line);
    // The parser notices it only at the next token.
    for (const size_t suspect : {node_line_, line, line - 1}) {
      if (pasted_lines_.contains(suspect)) fail(suspect, pasted_lines_.at(suspect));
    }
    if (error.msg == YAML::ErrorMsg::EOF_IN_SCALAR) {
      fail(node_line_, "a quote that opens here or below is never closed");
    }
    if (!open_.empty() && (error.msg == YAML::ErrorMsg::END_OF_SEQ_FLOW ||
                           error.msg == YAML::ErrorMsg::END_OF_MAP_FLOW)) {
      fail(open_.back().node->line, "a bracket that opens here lacks a comma or is never closed");
    }
    const bool layout = error.msg == YAML::ErrorMsg::MAP_VALUE ||
                        error.msg == YAML::ErrorMsg::END_OF_MAP ||
                        error.msg == YAML::ErrorMsg::END_OF_SEQ;
    fail(line,
         fmt::format("this is not valid YAML: {}{}", error.msg,
                     layout ? ". Check the indentation, and quote text that holds ': '" : ""));
  }

  std::shared_ptr<Item> make(Item::Kind kind, size_t line) {
    auto node = std::make_shared<Item>(Item{.kind = kind, .file = file_, .line = line});
    if (!open_.empty()) {
      const Open& parent = open_.back();
      if (parent.block) refuse_tab(line);
      node->label = parent.key ? parent.key->text().substr(0, 80) : parent.node->label;
    }
    node_line_ = line;
    return node;
  }

  void count(size_t line, size_t nodes, size_t bytes, size_t depth) {
    nodes_ += nodes;
    bytes_ += bytes;
    if (open_.size() + depth > kMaxYamlDepth) {
      fail(line, fmt::format("this is nested deeper than the limit of {}", kMaxYamlDepth));
    }
    if (nodes_ > scale_ * kMaxYamlNodes || bytes_ > scale_ * kMaxYamlExpandedSize) {
      fail(line,
           fmt::format("with its aliases expanded, the file passes the limit of {} values or {}",
                       scale_ * kMaxYamlNodes, format_size(scale_ * kMaxYamlExpandedSize)));
    }
  }

  void check_tag(size_t line, const std::string& tag) const {
    if (tag.size() > 1 && !tag.starts_with("tag:yaml.org,2002:")) {
      fail(line, fmt::format("the tag '{:.80}' is unknown: quote text that starts with '!'", tag));
    }
  }

  void add(const Yaml& value, YAML::anchor_t anchor) {
    if (anchor != YAML::NullAnchor) anchors_.insert_or_assign(anchor, value);
    if (open_.empty()) {
      if (value.is_null()) return;
      if (root_) fail(document_line_, "a second document starts here, and a file holds only one");
      root_ = value;
      return;
    }
    Open& parent = open_.back();
    Item& node = *parent.node;
    node.nodes += value.node_->nodes;
    node.bytes += value.node_->bytes;
    node.depth = std::max(node.depth, value.node_->depth + 1);
    if (node.kind == Item::Kind::kList) {
      node.items.push_back(value);
    } else if (!parent.key) {
      add_key(parent, value);
    } else {
      if (parent.key->text() == "<<" && !parent.key->is_quoted()) {
        parent.merged = value.one_or_more();
      } else {
        node.entries.push_back({*parent.key, value});
      }
      parent.key.reset();
    }
  }

  void add_key(Open& map, const Yaml& key) const {
    const size_t line = key.node_->line;
    if (!key.is_scalar()) fail(line, "a key must be a word: quote it if it is meant as text");
    const auto [first, fresh] = map.key_lines.emplace(key.text(), line);
    if (!fresh) {
      fail(line, fmt::format("duplicate key '{:.80}': it is on line {} already", key.text(),
                             first->second));
    }
    map.key = key;
  }

  void open(Item::Kind kind, const YAML::Mark& mark, const std::string& tag, YAML::anchor_t anchor,
            YAML::EmitterStyle::value style) {
    check_tag(line_of(mark), tag);
    count(line_of(mark), 1, 0, 1);
    const bool block = style != YAML::EmitterStyle::Flow && (open_.empty() || open_.back().block);
    open_.push_back({make(kind, line_of(mark)), anchor, block});
  }

  void close() {
    Open done = std::move(open_.back());
    open_.pop_back();
    for (const Yaml& source : done.merged) {
      for (const Entry& entry : source.entries()) {
        if (done.key_lines.emplace(entry.key.text(), 0).second) done.node->entries.push_back(entry);
      }
    }
    add(Yaml(done.node), done.anchor);
  }

  void OnDocumentStart(const YAML::Mark& mark) override { document_line_ = line_of(mark); }
  void OnDocumentEnd() override { anchors_.clear(); }

  void OnNull(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    // The mark of a missing value is that of whatever follows it.
    const bool keyed = !open_.empty() && open_.back().key;
    const size_t line = keyed ? open_.back().key->node_->line : line_of(mark);
    count(line, 1, 0, 0);
    add(Yaml(make(Item::Kind::kNull, line)), anchor);
  }

  void OnAlias(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    const auto found = anchors_.find(anchor);
    if (found == anchors_.end()) fail(line_of(mark), "this alias stands for a value that holds it");
    const Item& node = *found->second.node_;
    count(line_of(mark), node.nodes, node.bytes, node.depth);
    add(found->second, YAML::NullAnchor);
  }

  void OnScalar(const YAML::Mark& mark, const std::string& tag, YAML::anchor_t anchor,
                const std::string& value) override {
    check_tag(line_of(mark), tag);
    count(line_of(mark), 1, value.size(), 0);
    if (value.find('\0') != std::string::npos) fail(line_of(mark), "text may hold no zero byte");
    const auto node = make(Item::Kind::kScalar, line_of(mark));
    node->text = value;
    node->bytes = value.size();
    node->quoted = tag == "!" || tag.ends_with(":str");
    add(Yaml(node), anchor);
  }

  void OnSequenceStart(const YAML::Mark& mark, const std::string& tag, YAML::anchor_t anchor,
                       YAML::EmitterStyle::value style) override {
    open(Item::Kind::kList, mark, tag, anchor, style);
  }
  void OnMapStart(const YAML::Mark& mark, const std::string& tag, YAML::anchor_t anchor,
                  YAML::EmitterStyle::value style) override {
    open(Item::Kind::kMap, mark, tag, anchor, style);
  }
  void OnSequenceEnd() override { close(); }
  void OnMapEnd() override { close(); }

  std::shared_ptr<const std::string> file_;
  size_t scale_;
  std::set<size_t> tabbed_lines_;
  std::map<size_t, const char*> pasted_lines_;  // What may be wrong there.
  size_t last_line_ = 0;
  size_t document_line_ = 1;
  size_t node_line_ = 1;
  size_t nodes_ = 0;
  size_t bytes_ = 0;
  std::vector<Open> open_;
  std::map<YAML::anchor_t, Yaml> anchors_;
  std::optional<Yaml> root_;
};

namespace {

template <class T, class... Base>
bool parse_all(std::string_view text, T& value, Base... base) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  const auto [rest, error] = std::from_chars(text.begin(), text.end(), value, base...);
  return error == std::errc{} && rest == text.end();
}

template <class Parse>
auto parse_unit(const Yaml& node, Parse parse) {
  try {
    return parse(node.text());
  } catch (const std::invalid_argument& error) {
    node.fail(error.what());
  }
}

}  // namespace

Yaml Yaml::read_file(const std::string& path) {
  return parse(read_text_file(path, kMaxYamlSize), path);
}

Yaml Yaml::parse(const std::string& text, const std::string& name, size_t scale) {
  if (text.size() > scale * kMaxYamlSize) {
    throw InputError({name}, "it is larger than the limit of " + format_size(scale * kMaxYamlSize));
  }
  return Builder(text, name, scale).build(text);
}

void Yaml::write_flow(std::string& text, size_t& line) const {
  for (; line < node_->line; ++line) text += "\n ";
  if (is_null()) {
    text += '~';
  } else if (is_scalar()) {
    const auto plain = [](unsigned char c) { return std::isalnum(c) != 0 || c == '.' || c == '-'; };
    if (!is_quoted() && node_->text != "-" && std::ranges::all_of(node_->text, plain)) {
      text += node_->text;
      return;
    }
    text += '"';
    for (const unsigned char c : node_->text) {
      text += c < ' ' || c == '"' || c == '\\' ? fmt::format("\\x{:02x}", c) : std::string(1, c);
    }
    text += '"';
  } else {
    text += is_list() ? '[' : '{';
    for (const Yaml& item : node_->items) {
      item.write_flow(text, line);
      text += ", ";
    }
    for (const auto& [key, value] : node_->entries) {
      key.write_flow(text, line);
      text += ": ";
      value.write_flow(text, line);
      text += ", ";
    }
    if (text.ends_with(", ")) text.resize(text.size() - 2);
    text += is_list() ? ']' : '}';
  }
}

// The first line is a comment: "#LINE FILE".
std::string Yaml::excerpt() const {
  size_t line = node_->line;
  std::string file = *node_->file;
  std::ranges::replace(file, '\n', ' ');
  std::string text = fmt::format("#{} {}\n", line, file);
  write_flow(text, line);
  return text;
}

Yaml Yaml::extract(const std::string& text, const std::string& name) {
  const size_t body = text.find('\n');
  size_t line = 0;
  const char* file = text.data();
  if (text.starts_with('#')) file = std::from_chars(file + 1, file + text.size(), line).ptr;
  if (line == 0 || line > kMaxYamlSize || *file != ' ' || body == text.npos) {
    return parse(text, name);
  }
  return parse(std::string(line - 1, '\n') + text.substr(body + 1), {file + 1, &text[body]});
}

bool Yaml::is_null() const { return node_->kind == Item::Kind::kNull; }
bool Yaml::is_scalar() const { return node_->kind == Item::Kind::kScalar; }
bool Yaml::is_list() const { return node_->kind == Item::Kind::kList; }
bool Yaml::is_map() const { return node_->kind == Item::Kind::kMap; }
bool Yaml::is_quoted() const { return node_->quoted; }
Place Yaml::place() const { return {*node_->file, node_->line}; }

void Yaml::fail(std::string_view cause) const {
  throw InputError(place(),
                   fmt::format("{}{}{}", node_->label, node_->label.empty() ? "" : ": ", cause));
}

void Yaml::fail_expecting(std::string_view expected) const {
  const std::string found = is_scalar() ? fmt::format("'{:.80}'", node_->text)
                            : is_list() ? "a list"
                            : is_map()  ? "keys with values"
                                        : "no value";
  fail(fmt::format("expected {}, found {}", expected, found));
}

const std::string& Yaml::text() const {
  if (!is_scalar()) fail_expecting("a single value");
  return node_->text;
}

bool Yaml::boolean() const {
  const std::string word = lower_case(node_->text);
  if (word == "true" || word == "yes" || word == "on") return true;
  if (word == "false" || word == "no" || word == "off") return false;
  fail_expecting("true or false");
}

int64_t Yaml::integer(int64_t lowest, int64_t highest) const {
  const std::string_view digits = node_->text;
  const bool hex = digits.starts_with("0x");
  int64_t value = 0;
  if (parse_all(digits.substr(hex ? 2 : 0), value, hex ? 16 : 10) && value >= lowest &&
      value <= highest) {
    return value;
  }
  fail_expecting(highest != INT64_MAX ? fmt::format("a whole number from {} to {}", lowest, highest)
                 : lowest != INT64_MIN ? fmt::format("a whole number from {} up", lowest)
                                       : "a whole number");
}

double Yaml::number() const {
  double value = 0;
  if (!parse_all(node_->text, value) || !std::isfinite(value)) fail_expecting("a number like 1.5");
  return value;
}

std::chrono::nanoseconds Yaml::duration() const { return parse_unit(*this, parse_duration); }
uint64_t Yaml::size() const { return parse_unit(*this, parse_size); }

const std::string& Yaml::one_of(const std::vector<std::string>& choices) const {
  if (std::ranges::find(choices, text()) == choices.end()) {
    fail(unknown_word("value", text(), choices));
  }
  return text();
}

const std::vector<Yaml>& Yaml::items() const {
  if (!is_list() && !is_null()) fail_expecting("a list like [a, b]");
  return node_->items;
}

std::vector<Yaml> Yaml::one_or_more() const {
  return is_list() || is_null() ? items() : std::vector{*this};
}

const std::vector<Yaml::Entry>& Yaml::entries() const {
  if (!is_map() && !is_null()) fail_expecting("keys with values, like 'key: value'");
  return node_->entries;
}

std::optional<Yaml> Yaml::find(std::string_view key) const {
  for (const Entry& entry : entries()) {
    if (entry.key.text() == key) return entry.value;
  }
  return std::nullopt;
}

Yaml Yaml::at(std::string_view key) const {
  const std::optional<Yaml> value = find(key);
  if (!value) fail(fmt::format("the key '{}' is missing", key));
  return *value;
}

void Yaml::allow_version(int64_t newest) const {
  const std::optional<Yaml> version = find("version");
  if (version && version->integer(1) > newest)
    version->fail(fmt::format("the file has version {}, and this Sinew reads up to {}",
                              version->integer(), newest));
}

void Yaml::allow_keys(const std::vector<std::string>& keys) const {
  for (const Entry& entry : entries()) {
    if (std::ranges::find(keys, entry.key.text()) == keys.end()) {
      entry.key.fail(unknown_word("key", entry.key.text(), keys));
    }
  }
}

}  // namespace sinew::support
