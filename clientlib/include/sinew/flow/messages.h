// Cap'n Proto messages as tokens. An In<msg::Image> gives a msg::Image::Reader, and an Out builds:
//
//   image.make(width * height, 1024, [&](sinew::Draft<msg::Image>& draft) {
//     render(draft.bulk());
//     draft->adoptData(draft.take_bulk());
//   });
//
// The two sizes are those of Writer::loan(): bulk bytes, and the room for the rest.
#pragma once

#include <sinew/capnp.h>
#include <sinew/flow/ports.h>

namespace sinew::flow::detail {

template <CapnpStruct T>
struct MessageBox final : WireBox {
  ~MessageBox() noexcept override {}  // KJ's destructors are noexcept(false).

  const void* open() override {
    if (!reading.decode(bytes)) throw Error(Status::kMalformed, "it is no valid message");
    return &reading.root();
  }

  sinew::detail::Reading<T> reading;
};

template <CapnpStruct T>
struct Payload<T> {
  using Value = typename T::Reader;
  static constexpr bool kInline = false;

  static TokenType describe() {
    std::string name = sinew::detail::compiler_name<T>();
    if (name.starts_with("sinew::msg::")) name.erase(0, name.find("msg::") + 5);
    return {name, 0, false, sinew::detail::capnp_type<T>,
            []() -> WireBox* { return new MessageBox<T>; }};
  }
};

template <CapnpStruct T>
struct Stage<T> {
  struct InBox : Draft<T> {
    using Draft<T>::begin;
    using Draft<T>::end;
    using Draft<T>::size_for;
  };

  template <class Fill>
  static void make(PortData& port, size_t bulk, size_t structure, const Fill& fill) {
    const size_t size = InBox::size_for(bulk, structure);
    if (size == SIZE_MAX) throw Error(Status::kTooLarge, "a message holds less than 512 MiB");
    WireBox& box = port.room(size);
    InBox draft;
    draft.begin(box.bytes, bulk);
    fill(static_cast<Draft<T>&>(draft));
    box.bytes = box.bytes.first(draft.end());
    Tokens::share(port.token, port.type, box, box.open());
  }
};

}  // namespace sinew::flow::detail
