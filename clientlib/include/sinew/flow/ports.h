// A node's handles to its ports, cheap to copy. A port of Token takes any type.
#pragma once

#include <sinew/flow/token.h>

namespace sinew::flow {

class Node;

namespace detail {

struct SINEW_API PortData {
  // A box of this port that no token uses any more, or null.
  Box* spare();
  void adopt(Box* box);
  // A box with so many bytes: in the slot of a channel, if that is where the token will go.
  WireBox& room(size_t size);
  // Takes `token` as an event's next.
  void trigger();

  Token token;
  const TokenType* type = nullptr;
};

class SINEW_API Handle {
 public:
  // Whether it has an edge. From Node::start() on.
  bool connected() const;

 protected:
  friend class flow::Node;
  explicit Handle(PortData* port) : port_(port) {}

  PortData* port_;
};

// How a value of a type becomes a port's token.
template <class T>
struct Stage {
  static T& make(PortData& port) {
    if constexpr (Payload<T>::kInline) {
      return *new (Tokens::fill(port.token, port.type)) T();
    } else if constexpr (Payload<T>::kPlain) {
      WireBox& box = port.room(sizeof(T));
      Tokens::share(port.token, port.type, box, box.bytes.data());
      return *new (box.bytes.data()) T;
    } else {
      ObjectBox<T>& box = object(port);
      if (!box.value) box.value.emplace();
      Tokens::share(port.token, port.type, box, &*box.value);
      return *box.value;
    }
  }

  template <class Value>
  static void set(PortData& port, Value&& value) {
    if constexpr (std::is_same_v<T, Token>) {
      port.token = std::forward<Value>(value);
    } else if constexpr (Payload<T>::kInline) {
      new (Tokens::fill(port.token, port.type)) T(std::forward<Value>(value));
    } else if constexpr (Payload<T>::kPlain) {
      make(port) = value;
    } else {
      ObjectBox<T>& box = object(port);
      box.value = std::forward<Value>(value);
      Tokens::share(port.token, port.type, box, &*box.value);
    }
  }

  static ObjectBox<T>& object(PortData& port) {
    Box* box = port.spare();
    if (box == nullptr) port.adopt(box = new ObjectBox<T>);
    return static_cast<ObjectBox<T>&>(*box);
  }
};

template <class T>
const auto& view(const Token& token) {
  if constexpr (std::is_same_v<T, Token>) {
    return token;
  } else {
    return Tokens::value<T>(token);
  }
}

}  // namespace detail

// Read it in Node::fire(). To keep its value for longer, copy the token.
template <class T>
class In : public detail::Handle {
 public:
  // False for "no message", which only an optional input or an essential node meets.
  explicit operator bool() const { return static_cast<bool>(port_->token); }
  const auto& operator*() const { return detail::view<T>(port_->token); }
  const auto* operator->() const { return &**this; }
  const Token& token() const { return port_->token; }

 private:
  friend class Node;
  using Handle::Handle;
};

// Write it in Node::fire(). If nothing is written, it sends "no message".
template <class T>
class Out : public detail::Handle {
 public:
  template <class Value = T>
  void send(Value&& value) const {
    detail::Stage<T>::set(*port_, std::forward<Value>(value));
  }
  // The value that will be sent, to fill in place. One of over 8 bytes holds what an earlier token
  // did, so that a vector keeps its room. A Cap'n Proto message takes arguments: see messages.h.
  template <class... Arguments>
  decltype(auto) make(Arguments&&... arguments) const {
    return detail::Stage<T>::make(*port_, std::forward<Arguments>(arguments)...);
  }
  // For what has just been written. The default is the origin of the first input that has one.
  void set_origin(Time time) const { detail::Tokens::origin(port_->token) = time; }

 private:
  friend class Node;
  using Handle::Handle;
};

// Trigger it in any call. Its tokens leave when that call ends, one at a time.
template <class T = Signal>
class Event : public detail::Handle {
 public:
  template <class Value = T>
  void trigger(Value&& value = {}) const {
    detail::Stage<T>::set(*port_, std::forward<Value>(value));
    port_->trigger();
  }
  // With a Cap'n Proto message: see messages.h.
  template <class Fill>
  void trigger(size_t bulk, size_t structure, const Fill& fill) const {
    detail::Stage<T>::make(*port_, bulk, structure, fill);
    port_->trigger();
  }

 private:
  friend class Node;
  using Handle::Handle;
};

class Slot : public detail::Handle {
  friend class Node;
  using Handle::Handle;
};

}  // namespace sinew::flow
