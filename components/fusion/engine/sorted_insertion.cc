#include "components/fusion/engine/sorted_insertion.h"

#include "components/fusion/base/threads.h"

namespace sinew::fusion {
namespace {

enum Buffer : uint8_t {
  kDepthBytes,
  kRecordBytes,
  kAddresses,
  kPoints,
  kWorld,
  kSortedAddresses,
  kSortedPoints,
  kRunAddresses,
  kRunLengths,
  kStarts,
  kColumns,
  kStates,
  kTallies
};
static_assert(kTallies < Machine::kBuffers);

}  // namespace

bool SortedInsertion::takes(const Step& step) const {
  return step.contract.inserter && !step.selector && step.reads.empty() &&
         machine_->runs(*step.module) &&
         std::ranges::all_of(step.writes, [this](const Binding& write) {
           const ModelField& field = fields_[write.field];
           return field.type == write.type && machine_->runs(*field.aggregator);
         });
}

PointCounts SortedInsertion::insert(const Pass& pass, const Frame& frame, uint64_t& not_finite) {
  const uint32_t count = pass.source.count;
  if (count == 0) return {};
  const std::byte* records = upload(kRecordBytes, frame.records.bytes);
  const auto moved = [&](RecordField field) {
    field.first = records + (field.first - frame.records.bytes.data());
    return field;
  };
  const bool cloud = frame.kind == Frame::Kind::kCloud;
  LocateKernel locate{pass.source, room<uint64_t>(kAddresses, count),
                      room<uint32_t>(kPoints, count), room<Vec3>(kWorld, count)};
  if (cloud) {
    for (RecordField& axis : locate.source.coordinates) axis = moved(axis);
  } else {
    locate.source.depth.first = upload(kDepthBytes, frame.depth.bytes);
  }
  machine_->run(locate);

  const Sorting sorting{count,
                        locate.addresses,
                        locate.points,
                        room<uint64_t>(kSortedAddresses, count),
                        room<uint32_t>(kSortedPoints, count),
                        room<uint64_t>(kRunAddresses, count),
                        room<uint32_t>(kRunLengths, count)};
  const uint32_t runs = machine_->run(sorting);
  download(addresses_, sorting.run_addresses, runs);
  download(lengths_, sorting.run_lengths, runs);
  PointCounts counts;
  while (!addresses_.empty() && addresses_.back() >= kDropped) {
    counts.add(static_cast<Fate>(addresses_.back() - kDropped), lengths_[addresses_.size() - 1]);
    addresses_.pop_back();
  }
  if (addresses_.empty()) return counts;
  starts_.assign(1, 0);
  for (size_t i = 0; i < addresses_.size(); ++i) starts_.push_back(starts_.back() + lengths_[i]);

  const size_t pitch = starts_.back() * sizeof(double);
  const size_t columns = detail::Batch::kFields + pass.inputs.size() + pass.step.writes.size();
  BatchKernel fill{
      {room<std::byte>(kColumns, columns * pitch), pitch, starts_.back(), pass.grid, pass.sensor},
      sorting.sorted_addresses,
      sorting.sorted_points,
      static_cast<uint32_t>(pass.inputs.size())};
  for (size_t k = 0; k < pass.inputs.size(); ++k) {
    const InputSource& input = pass.inputs[k];
    const auto* world = reinterpret_cast<const std::byte*>(locate.world);
    fill.from[k] = input.axis < 0 ? moved(input.in(frame.records))
                                  : RecordField{world + input.axis * sizeof(float), sizeof(Vec3),
                                                FieldType::kFloat};
    fill.to[k] = pass.step.contract.inputs[k].type;
  }
  machine_->run(fill);
  machine_->run(*pass.step.module, fill.batch);
  reduce(pass, fill.batch);

  for (size_t k = 0; k < pass.step.writes.size(); ++k) {
    for (const auto& tally : reduced_[k].tallies) not_finite += tally.not_finite;
  }
  const uint32_t shards = pass.store.shards();
  in_parallel(shards, shards, [&](size_t shard, int) { merge(pass, shard); });
  return counts;
}

void SortedInsertion::reduce(const Pass& pass, const detail::Batch& batch) {
  const uint32_t voxels = addresses_.size();
  const uint32_t* starts = upload<uint32_t>(kStarts, starts_);
  for (size_t k = 0; k < pass.step.writes.size(); ++k) {
    const detail::AnyAggregator& aggregator = *fields_[pass.step.writes[k].field].aggregator;
    const size_t bytes = voxels * aggregator.state_size();
    const detail::Reduction reduction{
        voxels,
        starts,
        batch.column<uint32_t>(detail::Batch::kWritten),
        1U << k,
        batch.column<void>(detail::Batch::kFields + pass.inputs.size() + k),
        room<std::byte>(kStates, bytes),
        room<detail::Reduction::Tally>(kTallies, voxels)};
    machine_->run(aggregator, reduction);
    Reduced& result = reduced_[k];
    if (result.room < bytes) result.states = Reserve(result.room = 2 * bytes);
    machine_->copy(result.states.as<void>(), reduction.states, bytes);
    download(result.tallies, reduction.tallies, voxels);
  }
}

void SortedInsertion::merge(const Pass& pass, uint32_t shard) const {
  const std::span fields(reduced_.data(), pass.step.writes.size());
  for (uint32_t voxel = 0; voxel < addresses_.size(); ++voxel) {
    const uint32_t key = addresses_[voxel] / kBlockVoxels;
    const uint32_t index = addresses_[voxel] % kBlockVoxels;
    const auto has_it = [&](const Reduced& field) { return field.tallies[voxel].added != 0; };
    uint32_t row = 0;
    if (shard_of(key, pass.store.shards()) != shard || std::ranges::none_of(fields, has_it) ||
        !pass.store.shard(shard).place(&key, &index, 1, &row)) {
      continue;
    }
    for (size_t k = 0; k < fields.size(); ++k) {
      if (!has_it(fields[k])) continue;
      pass.store.merge(pass.step.writes[k].field, &row, fields[k].states.as<void>(), &voxel, 1);
    }
  }
}

}  // namespace sinew::fusion
