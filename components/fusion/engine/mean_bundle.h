// Means that one module writes together, such as a point's coordinates and colour. Their sums and
// one count share a record, so a point costs one or two vector additions in one cache line.
//
// The values are those of the aggregator `mean`, to the bit.
#pragma once

#include <atomic>

#include "components/fusion/base/reserve.h"
#include "components/fusion/engine/plan.h"

namespace sinew::fusion {

class MeanBundle {
 public:
  static constexpr size_t kMaxMembers = 7;

  // The fields of each bundle, in the order of a module's writes. No field is in two.
  static std::vector<std::vector<uint32_t>> choose(const Plan& plan);
  // For each row, at most.
  static size_t bytes_for(size_t members) {
    return (width_for(members) + members) * sizeof(double);
  }

  MeanBundle(std::vector<uint32_t> fields, const Plan& plan, size_t rows);

  const std::vector<uint32_t>& fields() const { return fields_; }

  // Threads may work on different rows at once.
  void clear(size_t first, size_t count) const;
  // A batch with a column for each member, in that member's type and with a batch's room.
  void add(const uint32_t* rows, const void* const* columns, size_t count) const;
  void add_apart(size_t member, const uint32_t* rows, const void* values, size_t count);
  // Up to a batch of rows, into each member's values for all rows. With no write, a value is 0.
  void finish(size_t first, size_t count, void* const* values) const;

 private:
  static size_t width_for(size_t members) { return members < 4 ? 4 : 8; }

  std::vector<uint32_t> fields_;
  std::vector<FieldType> types_;
  size_t width_;
  Reserve records_;                      // By row: the count, and then the sums.
  Reserve apart_;                        // By row and member: the writes that the count leaves out.
  std::atomic<bool> has_apart_ = false;  // Until then, `apart_` is untouched and takes no memory.
};

}  // namespace sinew::fusion
