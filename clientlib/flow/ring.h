// A queue that allocates only to grow.
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

namespace sinew::flow::detail {

template <class T>
class Ring {
 public:
  size_t size() const { return size_; }
  bool empty() const { return size_ == 0; }
  T& operator[](size_t place) { return items_[(first_ + place) & (items_.size() - 1)]; }

  void reserve_one() { items_.resize(1); }
  void push(T item) {
    if (size_ == items_.size()) {
      std::rotate(items_.begin(), items_.begin() + first_, items_.end());
      items_.resize(std::max<size_t>(2 * size_, 1));
      first_ = 0;
    }
    (*this)[size_++] = std::move(item);
  }
  T pop() {
    T item = std::move((*this)[0]);
    first_ = (first_ + 1) & (items_.size() - 1);
    --size_;
    return item;
  }
  void clear() {
    while (!empty()) pop();
  }

 private:
  std::vector<T> items_;
  size_t first_ = 0;
  size_t size_ = 0;
};

// A queue of objects that hold their own link.
template <class T, T* T::* Next>
class Chain {
 public:
  bool empty() const { return first_ == nullptr; }

  void push(T& item) {
    item.*Next = nullptr;
    (first_ == nullptr ? first_ : last_->*Next) = &item;
    last_ = &item;
  }
  T& pop() {
    T& item = *first_;
    first_ = item.*Next;
    return item;
  }
  // Takes out the earliest of those with the least key.
  template <class Key>
  T& pop_least(const Key& key) {
    T* least = first_;
    for (T* item = first_; item != nullptr; item = item->*Next) {
      if (key(*item) < key(*least)) least = item;
    }
    for (Chain old = std::exchange(*this, {}); !old.empty();) {
      if (T& item = old.pop(); &item != least) push(item);
    }
    return *least;
  }

 private:
  T* first_ = nullptr;
  T* last_ = nullptr;
};

}  // namespace sinew::flow::detail
