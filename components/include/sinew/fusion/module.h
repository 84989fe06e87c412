// What a module is written with. docs/fusion.md is the guide.
//
//   SINEW_VOXEL_FIELD(Height, "height", float, "max");
//
//   struct HeightInserter {
//     void operator()(Inputs<Z> in, Writes<Height>& out) const { out.set<Height>(in.get<Z>()); }
//   };
//
// The parameters, in any order, are the module's whole contract. With Inputs it is an inserter,
// called for each point of its devices. Without, it is a processor, called for each voxel. Many
// threads call it at once, so it changes nothing but its Writes.
#pragma once

#include <sinew/field_type.h>
#include <sinew/fusion/grid.h>

#include <initializer_list>
#include <span>

// Declares a field's tag. The last argument may name its aggregator where the set-up names none.
// NOLINTBEGIN(bugprone-macro-parentheses)
#define SINEW_VOXEL_FIELD(Tag, name, T, ...)                              \
  struct Tag {                                                            \
    using Type = T;                                                       \
    static_assert(::sinew::is_known(::sinew::kFieldTypeOf<T>),            \
                  "a field is an integer of up to 32 bits, or floating"); \
    static constexpr const char* kName = name;                            \
    static constexpr const char* kAggregator = "" __VA_ARGS__;            \
  }
// NOLINTEND(bugprone-macro-parentheses)

namespace sinew::fusion {

// In the world's frame.
SINEW_VOXEL_FIELD(X, "x", float);
SINEW_VOXEL_FIELD(Y, "y", float);
SINEW_VOXEL_FIELD(Z, "z", float);
// An image's pixel has no place but a ray: a unit vector in the world's frame.
SINEW_VOXEL_FIELD(RayX, "ray_x", float);
SINEW_VOXEL_FIELD(RayY, "ray_y", float);
SINEW_VOXEL_FIELD(RayZ, "ray_z", float);
SINEW_VOXEL_FIELD(R, "r", uint8_t);
SINEW_VOXEL_FIELD(G, "g", uint8_t);
SINEW_VOXEL_FIELD(B, "b", uint8_t);
SINEW_VOXEL_FIELD(Temp, "temp", float);  // Degrees Celsius.

// In each of a module's lists.
inline constexpr size_t kMaxModuleFields = 16;

namespace detail {

struct Access;

template <class Field>
struct FieldSlot {
  typename Field::Type value{};
};

template <class Field, class... Fields>
concept OneOf = (std::is_same_v<Field, Fields> || ...);

template <class... Fields>
class FieldList : protected FieldSlot<Fields>... {
  static_assert(sizeof...(Fields) <= kMaxModuleFields);

 protected:
  friend struct Access;

  template <class Field>
  SINEW_PORTABLE static constexpr uint32_t place_of() {
    uint32_t place = 0;
    (void)((std::is_same_v<Field, Fields> || (++place, false)) || ...);
    return place;
  }

  uint32_t present_ = 0;
};

}  // namespace detail

// Fields of the sensor's point.
template <class... Fields>
class Inputs : public detail::FieldList<Fields...> {
 public:
  template <detail::OneOf<Fields...> Field>
  SINEW_PORTABLE typename Field::Type get() const {
    return detail::FieldSlot<Field>::value;
  }
};

// Fields of the voxel, as they were before this module began with this device. An unset one is 0.
template <class... Fields>
class Reads : public detail::FieldList<Fields...> {
 public:
  template <detail::OneOf<Fields...> Field>
  SINEW_PORTABLE typename Field::Type get() const {
    return detail::FieldSlot<Field>::value;
  }
  template <detail::OneOf<Fields...> Field>
  SINEW_PORTABLE bool has() const {
    return (this->present_ >> this->template place_of<Field>() & 1) != 0;
  }
};

// Fields of the voxel, on their way to their aggregators. One that is not set changes nothing.
template <class... Fields>
class Writes : public detail::FieldList<Fields...> {
 public:
  Writes() = default;
  Writes(const Writes&) = delete;  // Take it by reference.

  // A value that is not finite is dropped and counted.
  template <detail::OneOf<Fields...> Field>
  SINEW_PORTABLE void set(typename Field::Type given) {
    detail::FieldSlot<Field>::value = given;
    this->present_ |= 1U << this->template place_of<Field>();
  }
};

// The voxel that holds the point, or the first with coordinates on a pixel's ray.
struct Voxel {
  Cell cell;
  Vec3 centre;
};

// The device that has measured the point.
struct Sensor {
  uint32_t index;  // Its place among the set-up's devices, from 0 to 31.
  Vec3 position;
};

namespace detail {

struct Selected {
  Voxel voxel;
  uint32_t set;
  double reads[kMaxModuleFields];
  uint32_t written;
  double writes[kMaxModuleFields];
};

class DataSetPort {
 public:
  virtual void select(std::span<const double> arguments, const void* context,
                      void (*visit)(const void*, Selected&)) = 0;

 protected:
  ~DataSetPort() = default;
};

// The engine's way into the classes above.
struct Access {
  template <class... Fields, class Load>
  SINEW_PORTABLE static void fill(FieldList<Fields...>& list, uint32_t present, Load&& load) {
    list.present_ = present;
    (load(list.template place_of<Fields>(), static_cast<FieldSlot<Fields>&>(list).value), ...);
  }
  template <class... Fields, class Store>
  SINEW_PORTABLE static uint32_t drain(const FieldList<Fields...>& list, Store&& store) {
    (store(list.template place_of<Fields>(), static_cast<const FieldSlot<Fields>&>(list).value),
     ...);
    return list.present_;
  }
};

}  // namespace detail

// The voxels that the module's `std::string query() const` selects, in ScQL.
template <class Read, class Written = Writes<>>
class DataSet {
 public:
  SINEW_PORTABLE explicit DataSet(detail::DataSetPort* port) : port_(port) {}

  // Binds $1, $2 and so on, and calls visit(const Voxel&, const Read&, Written&) for each result.
  template <class Visit>
  void each(std::initializer_list<double> arguments, const Visit& visit) const {
    port_->select(arguments, &visit, [](const void* context, detail::Selected& selected) {
      Read reads;
      Written writes;
      detail::Access::fill(reads, selected.set, [&]<class T>(uint32_t place, T& value) {
        value = static_cast<T>(selected.reads[place]);
      });
      (*static_cast<const Visit*>(context))(selected.voxel, reads, writes);
      selected.written = detail::Access::drain(
          writes, [&](uint32_t place, double value) { selected.writes[place] = value; });
    });
  }

 private:
  detail::DataSetPort* port_;
};

}  // namespace sinew::fusion
