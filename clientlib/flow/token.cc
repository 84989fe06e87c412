// Tokens, and the memory that ports keep for them.
#include <fmt/core.h>

#include <mutex>

#include "clientlib/flow/channels.h"
#include "clientlib/flow/lane.h"

namespace sinew::flow {
namespace detail {
namespace {

// Beyond it, a box that is still in use is left to its tokens.
constexpr size_t kMaxPooled = 16;
constexpr size_t kMaxShownItems = 100;

}  // namespace

const TokenType* intern(const TokenType& type) {
  static std::mutex mutex;
  static std::map<std::pair<std::string, size_t>, TokenType> types;
  const std::lock_guard lock(mutex);
  return &types.try_emplace({type.name, type.size}, type).first->second;
}

Box* PortData::spare() {
  Tokens::clear(token);
  for (Box* box : static_cast<Port*>(this)->info->pool) {
    if (box->users.load(std::memory_order_acquire) == 1) return box;
  }
  return nullptr;
}

void PortData::adopt(Box* box) {
  PortInfo& info = *static_cast<Port*>(this)->info;
  if (info.pool.size() < kMaxPooled) return info.pool.push_back(box);
  std::exchange(info.pool[info.next_box++ % kMaxPooled], box)->drop();
}

WireBox& PortData::room(size_t size) {
  const PortInfo& info = *static_cast<Port*>(this)->info;
  Box* found = spare();
  if (WireBox* lent = info.outlet != nullptr ? info.outlet->lend(size) : nullptr) return *lent;
  if (found == nullptr) adopt(found = info.carried->make_wire_box());
  return own_bytes(static_cast<WireBox&>(*found), size);
}

void PortData::trigger() {
  Port& port = static_cast<Port&>(*this);
  port.info->vertex->lane->trigger(port);
}

bool Handle::connected() const { return static_cast<Port*>(port_)->edges != nullptr; }

}  // namespace detail

std::string Token::text() const {
  if (!*this) return "⊥";
  if (is<double>())
    return fmt::format("{:.{}g}", as<double>(), std::abs(as<double>()) < 1e6 ? 7 : 15);
  if (is<bool>()) return as<bool>() ? "true" : "false";
  if (is<std::string>()) return as<std::string>();
  if (is<int>()) return std::to_string(as<int>());
  if (is<int64_t>()) return std::to_string(as<int64_t>());
  if (!is<List>()) return "<" + type_->name + ">";
  std::string items;
  for (const Token& item : as<List>()) {
    const size_t place = &item - as<List>().data();
    if (place == detail::kMaxShownItems) return "[" + items + ", ...]";
    items += (place == 0 ? "" : ", ") + item.text();
  }
  return "[" + items + "]";
}

void Token::refuse(const detail::TokenType* wanted) const {
  throw std::invalid_argument(fmt::format("expected a token of type '{}', found {}", wanted->name,
                                          *this ? "'" + type_->name + "'" : "no message"));
}

}  // namespace sinew::flow
