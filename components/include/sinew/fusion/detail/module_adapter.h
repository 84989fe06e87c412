// Turns a module, a function of one point, into a function of a batch. Not for users' code.
#pragma once

#include <sinew/fusion/frame.h>
#include <sinew/fusion/module.h>

#include <string>
#include <utility>
#include <vector>

#ifdef __CUDACC__
#include <sinew/fusion/device_array.cuh>
#endif

namespace sinew::fusion::detail {

struct FieldSpec {
  std::string name;
  FieldType type;
  std::string aggregator;
};

struct Contract {
  bool inserter = false;
  bool has_voxel = false;    // Whether it asks for anything of a voxel of its own.
  bool takes_place = false;  // Whether that includes where the voxel is.
  std::vector<FieldSpec> inputs, reads, writes;
  bool has_data_set = false;
  std::string query;
  std::vector<FieldSpec> set_reads, set_writes;
};

inline constexpr uint32_t kBatchPoints = 512;
// Leaves room for a last whole vector, and keeps the columns out of each other's cache sets.
inline constexpr size_t kBatchPitch = (kBatchPoints + 24) * sizeof(double);

// Points, as columns `pitch` bytes apart: the four below, then inputs, reads and writes.
struct Batch {
  enum Column { kKeys, kIndices, kSet, kWritten, kFields };

  std::byte* columns;
  size_t pitch;
  uint32_t count;
  Grid grid;
  Sensor sensor;
  DataSetPort* data_set;

  template <class T>
  SINEW_PORTABLE T* column(size_t place) const {
    return reinterpret_cast<T*>(columns + place * pitch);
  }
};

class AnyModule {
 public:
  virtual ~AnyModule() = default;
  virtual Contract contract() const = 0;
  virtual void before(std::span<const Frame* const> frames) = 0;
  virtual void after() = 0;
  // The pitch is kBatchPitch. Gives the bits of the fields that every point has written.
  virtual uint32_t run(const Batch& batch) const = 0;
  // Calls what the GPU's kernel calls, on a batch of any size.
  virtual void run_as_kernel(const Batch& batch) const = 0;
  virtual bool has_kernel() const { return false; }
  virtual void launch(const Batch& /*on_gpu*/) const {}
};

template <template <class...> class Kind, class Fallback, class... Parameters>
struct Find {
  using Type = Fallback;
  static constexpr bool kFound = false;
};
template <template <class...> class Kind, class Fallback, class First, class... Rest>
struct Find<Kind, Fallback, First, Rest...> : Find<Kind, Fallback, Rest...> {};
template <template <class...> class Kind, class Fallback, class... Fields, class... Rest>
struct Find<Kind, Fallback, Kind<Fields...>, Rest...> {
  using Type = Kind<Fields...>;
  static constexpr bool kFound = true;
};

template <class List>
struct Describe;
template <template <class...> class Kind, class... Fields>
struct Describe<Kind<Fields...>> {
  static constexpr size_t kCount = sizeof...(Fields);
  static std::vector<FieldSpec> specs() {
    return {{Fields::kName, kFieldTypeOf<typename Fields::Type>, Fields::kAggregator}...};
  }
};

template <class Set>
struct SetLists;
template <class SetReads, class SetWrites>
struct SetLists<DataSet<SetReads, SetWrites>> {
  using Read = Describe<SetReads>;
  using Written = Describe<SetWrites>;
};

template <class Method>
struct Signature {
  static_assert(sizeof(Method) == 0, "a module has one `void operator()(...) const`");
};

template <class Module, bool kNoexcept, class... Parameters>
struct Signature<void (Module::*)(Parameters...) const noexcept(kNoexcept)> {
  template <template <class...> class Kind, class Fallback = Kind<>>
  using Parameter = Find<Kind, Fallback, std::remove_cvref_t<Parameters>...>;
  using In = typename Parameter<Inputs>::Type;
  using Read = typename Parameter<Reads>::Type;
  using Out = typename Parameter<Writes>::Type;
  using Set = Parameter<DataSet, DataSet<Reads<>>>;
  using Lists = SetLists<typename Set::Type>;

  static constexpr bool kInserter = Parameter<Inputs>::kFound;
  static constexpr bool kTakesPlace = OneOf<Voxel, std::remove_cvref_t<Parameters>...>;
  static constexpr bool kHasVoxel =
      Parameter<Reads>::kFound || Parameter<Writes>::kFound || kTakesPlace;
  static_assert(
      (OneOf<std::remove_cvref_t<Parameters>, In, Read, Out, Voxel, Sensor, typename Set::Type> &&
       ...),
      "a module takes at most one each of Inputs, Reads, Writes, Voxel, Sensor, DataSet");
  static_assert(kInserter || !OneOf<Sensor, std::remove_cvref_t<Parameters>...>,
                "only an inserter has a Sensor: add an Inputs<>");
  static_assert(Describe<Out>::kCount == 0 || Lists::Written::kCount == 0,
                "a module writes to its own voxel or to a DataSet, not to both");
  static_assert(!kInserter || !kHasVoxel || Lists::Written::kCount == 0,
                "an inserter that writes to a DataSet has no voxel of its own");

  struct Arguments {
    SINEW_PORTABLE In& pick(In*) { return in; }
    SINEW_PORTABLE Read& pick(Read*) { return reads; }
    SINEW_PORTABLE Out& pick(Out*) { return out; }
    SINEW_PORTABLE Voxel& pick(Voxel*) { return voxel; }
    SINEW_PORTABLE Sensor& pick(Sensor*) { return sensor; }
    SINEW_PORTABLE typename Set::Type& pick(typename Set::Type*) { return set; }

    Voxel voxel;
    Sensor sensor;
    typename Set::Type set;
    In in{};
    Read reads{};
    Out out{};
  };

  struct Mover {
    const Batch& batch;
    size_t first;
    size_t point;
    template <class T>
    SINEW_PORTABLE void operator()(uint32_t place, T& value) const {
      if constexpr (std::is_const_v<T>) {
        batch.column<std::remove_const_t<T>>(first + place)[point] = value;
      } else {
        value = batch.column<T>(first + place)[point];
      }
    }
  };

  // One point, on either kind of processor.
#ifdef __CUDACC__
#pragma nv_exec_check_disable
#endif
  SINEW_PORTABLE static uint32_t call(const Module& function, const Batch& batch, size_t i) {
    constexpr size_t kReads = Batch::kFields + Describe<In>::kCount;
    constexpr size_t kWrites = kReads + Describe<Read>::kCount;
    const Cell cell = cell_in_block(batch.column<uint32_t>(Batch::kKeys)[i],
                                    batch.column<uint32_t>(Batch::kIndices)[i]);
    Arguments arguments{
        {cell, batch.grid.centre(cell)}, batch.sensor, typename Set::Type(batch.data_set)};
    Access::fill(arguments.in, 0, Mover{batch, Batch::kFields, i});
    Access::fill(arguments.reads, batch.column<uint32_t>(Batch::kSet)[i], Mover{batch, kReads, i});
    function(arguments.pick(static_cast<std::remove_cvref_t<Parameters>*>(nullptr))...);
    return batch.column<uint32_t>(Batch::kWritten)[i] =
               Access::drain(arguments.out, Mover{batch, kWrites, i});
  }
};

template <class Module>
class ModuleAdapter : public AnyModule {
 public:
  using Call = Signature<decltype(&Module::operator())>;

  template <class... Arguments>
  explicit ModuleAdapter(Arguments&... arguments) : module_(arguments...) {}

  Contract contract() const override {
    Contract result{Call::kInserter,
                    Call::kHasVoxel,
                    Call::kTakesPlace,
                    Describe<typename Call::In>::specs(),
                    Describe<typename Call::Read>::specs(),
                    Describe<typename Call::Out>::specs(),
                    Call::Set::kFound,
                    {},
                    Call::Lists::Read::specs(),
                    Call::Lists::Written::specs()};
    if constexpr (Call::Set::kFound) result.query = module_.query();
    return result;
  }
  void before([[maybe_unused]] std::span<const Frame* const> frames) override {
    if constexpr (requires { &Module::before; }) module_.before(frames);
  }
  void after() override {
    if constexpr (requires { &Module::after; }) module_.after();
  }

  uint32_t run(const Batch& batch) const override {
    // With a constant pitch the compiler sees that the columns do not overlap, and uses vectors.
    Batch local = batch;
    local.pitch = kBatchPitch;
    uint32_t all = ~0U;
    for (size_t i = 0; i < local.count; ++i) all &= Call::call(module_, local, i);
    return all;
  }
  void run_as_kernel(const Batch& batch) const override {
    for (size_t i = 0; i < batch.count; ++i) Call::call(module_, batch, i);
  }

 protected:
  Module module_;
};

#ifdef __CUDACC__
template <class Module>
__global__ void module_kernel(Module module, Batch batch) {
  const size_t i = size_t{blockIdx.x} * blockDim.x + threadIdx.x;
  if (i < batch.count) ModuleAdapter<Module>::Call::call(module, batch, i);
}

template <class Module>
class GpuModuleAdapter final : public ModuleAdapter<Module> {
  static_assert(std::is_trivially_copyable_v<Module>, "a portable module is copied to the GPU");

 public:
  using ModuleAdapter<Module>::ModuleAdapter;

  bool has_kernel() const override { return true; }
  void launch(const Batch& batch) const override {
    module_kernel<<<gpu_blocks(batch.count), kGpuThreads>>>(this->module_, batch);
    check_cuda(cudaGetLastError());
  }
};
#endif

}  // namespace sinew::fusion::detail
