// What travels along a flow graph's edges: an immutable value, or no message.
#pragma once

#include <sinew/slots.h>

#include <atomic>
#include <optional>
#include <vector>

namespace sinew::flow {

class Token;

// The value of an event that has nothing more to say.
struct Signal {};
// What a subgraph iterates over.
using List = std::vector<Token>;

namespace detail {

// Owns a value that tokens share.
struct SINEW_API Box {
  virtual ~Box() = default;
  void drop() {
    if (users.fetch_sub(1, std::memory_order_acq_rel) == 1) delete this;
  }

  std::atomic<uint32_t> users = 1;
};

template <class T>
struct ObjectBox final : Box {
  std::optional<T> value;
};

// A value in the form that it has on a channel. The bytes are its own, a packet's or a loan's.
struct SINEW_API WireBox : Box {
  struct alignas(64) Line {
    std::byte bytes[64];
  };

  // Gives the value that `bytes` hold. Throws if they hold none.
  virtual const void* open() { return bytes.data(); }

  std::span<std::byte> bytes;
  std::vector<Line> storage;
  Packet<Bytes> packet;
  std::string text;
};

inline WireBox* make_plain_box() { return new WireBox; }

struct TokenType {
  std::string name;
  size_t size = 0;  // 0 where the values' sizes differ.
  bool is_inline = false;
  Type (*wire)() = nullptr;  // Null if no channel can carry it.
  WireBox* (*make_wire_box)() = make_plain_box;
  void (*clear_padding)(void* value) = nullptr;
};

// Gives one address for a type, to the program and to its plug-ins.
SINEW_API const TokenType* intern(const TokenType& type);

template <class T>
struct Payload {
  using Value = T;
  static constexpr bool kInline = std::is_trivially_copyable_v<T> && sizeof(T) <= 8;
  static constexpr bool kPlain = std::is_arithmetic_v<T> || sinew::detail::Described<T>;

  static TokenType describe() {
    TokenType type{sinew::detail::compiler_name<T>(), sizeof(T), kInline};
    if constexpr (std::is_same_v<T, double>) type.name = "number";
    if constexpr (std::is_same_v<T, Signal>) type.name = "signal";
    if constexpr (std::is_same_v<T, List>) type.name = "list";
    if constexpr (kPlain) {
      type.wire = sinew::detail::struct_type<T>;
#if __has_builtin(__builtin_clear_padding)
      type.clear_padding = [](void* value) { __builtin_clear_padding(static_cast<T*>(value)); };
#endif
    }
    if constexpr (std::is_same_v<T, std::string>) {
      return {"text", 0, false, [] { return Type{Encoding::kText, "text", {}}; }};
    }
    return type;
  }
};

// Null for Token, which stands for any type.
template <class T>
const TokenType* type_of() {
  if constexpr (std::is_same_v<T, Token>) {
    return nullptr;
  } else {
    static const TokenType* const kType = intern(Payload<T>::describe());
    return kType;
  }
}

struct Tokens;

}  // namespace detail

// Copies of a token share its value, in any threads. A default one is "no message".
class SINEW_API Token {
 public:
  Token() = default;
  Token(const Token& other)
      : type_(other.type_), box_(other.box_), word_(other.word_), origin_(other.origin_) {
    if (box_ != nullptr) box_->users.fetch_add(1, std::memory_order_relaxed);
  }
  Token(Token&& other) noexcept
      : type_(std::exchange(other.type_, nullptr)),
        box_(std::exchange(other.box_, nullptr)),
        word_(other.word_),
        origin_(other.origin_) {}
  Token& operator=(Token other) noexcept {
    std::swap(type_, other.type_);
    std::swap(box_, other.box_);
    word_ = other.word_;
    origin_ = other.origin_;
    return *this;
  }
  ~Token() {
    if (box_ != nullptr) box_->drop();
  }

  // It allocates for a value of more than 8 bytes. Ports use their memory again instead.
  template <class T>
  static Token of(T value);
  static Token of(const char* text) { return of(std::string(text)); }

  explicit operator bool() const { return type_ != nullptr; }
  template <class T>
  bool is() const {
    return type_ == detail::type_of<T>();
  }
  // Throws std::invalid_argument unless it is<T>().
  template <class T>
  const typename detail::Payload<T>::Value& as() const;
  // When the measurement that it stems from was taken. Zero if it stems from none.
  Time origin() const { return origin_; }
  // A number, a bool, text or a list as people read them, or else the name of its type.
  std::string text() const;

 private:
  friend struct detail::Tokens;
  union Word {
    const void* data;
    std::byte bytes[8];
  };

  [[noreturn]] void refuse(const detail::TokenType* wanted) const;

  const detail::TokenType* type_ = nullptr;
  detail::Box* box_ = nullptr;
  Word word_{};
  Time origin_{};
};

namespace detail {

// A token's insides, for ports and for the scheduler.
struct Tokens {
  static const TokenType* type(const Token& token) { return token.type_; }
  static Box* box(const Token& token) { return token.box_; }
  static Time& origin(Token& token) { return token.origin_; }
  static const std::byte* bytes(const Token& token) {
    return token.type_->is_inline ? token.word_.bytes
                                  : static_cast<const std::byte*>(token.word_.data);
  }

  // Both take an empty `to`.
  static void move(Token& from, Token& to) { new (&to) Token(std::move(from)); }
  static void copy(const Token& from, Token& to) { new (&to) Token(from); }
  static void clear(Token& token) {
    token.type_ = nullptr;
    if (token.box_ != nullptr) std::exchange(token.box_, nullptr)->drop();
  }
  // Gives the room for an inline value.
  static void* fill(Token& token, const TokenType* type) {
    clear(token);
    token.type_ = type;
    token.origin_ = {};
    return token.word_.bytes;
  }
  static void share(Token& token, const TokenType* type, Box& box, const void* data) {
    box.users.fetch_add(1, std::memory_order_relaxed);
    fill(token, type);
    token.box_ = &box;
    token.word_.data = data;
  }

  template <class T>
  static const typename Payload<T>::Value& value(const Token& token) {
    using Value = typename Payload<T>::Value;
    if constexpr (Payload<T>::kInline) {
      return *std::launder(reinterpret_cast<const Value*>(token.word_.bytes));
    } else {
      return *static_cast<const Value*>(token.word_.data);
    }
  }
};

}  // namespace detail

template <class T>
Token Token::of(T value) {
  Token token;
  if constexpr (detail::Payload<T>::kInline) {
    new (detail::Tokens::fill(token, detail::type_of<T>())) T(value);
  } else {
    auto* box = new detail::ObjectBox<T>;
    token.box_ = box;
    token.type_ = detail::type_of<T>();
    token.word_.data = &box->value.emplace(std::move(value));
  }
  return token;
}

template <class T>
const typename detail::Payload<T>::Value& Token::as() const {
  if (!is<T>()) refuse(detail::type_of<T>());
  return detail::Tokens::value<T>(*this);
}

}  // namespace sinew::flow
