// An array that never moves, and takes memory only where it has been written.
#pragma once

#include <cstddef>
#include <memory>

namespace sinew::fusion {

class Reserve {
 public:
  Reserve() = default;
  // The bytes start as zeros, on a page boundary. Throws std::system_error.
  explicit Reserve(size_t bytes);

  template <class T>
  T* as() const {
    return static_cast<T*>(bytes_.get());
  }

 private:
  struct Unmap {
    size_t size;
    void operator()(void* bytes) const;
  };

  std::unique_ptr<void, Unmap> bytes_;
};

}  // namespace sinew::fusion
