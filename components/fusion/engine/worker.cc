#include "components/fusion/engine/worker.h"

namespace sinew::fusion {
namespace {

using detail::Batch;
using detail::kBatchPoints;

// A task with more writes than this to one field waits for its turn, and does not collect more.
constexpr size_t kMaxScattered = size_t{1} << 16;

template <class T>
bool all_finite(const T* values, size_t count) {
  if constexpr (std::is_same_v<T, float>) {
    return all_finite_floats(values, count);
  }
  return std::all_of(values, values + count, detail::is_finite<T>);
}

}  // namespace

void Worker::begin(const Pass& pass) {
  pass_ = &pass;
  batch_ = {columns_.as<std::byte>(), detail::kBatchPitch, 0, pass.grid, pass.sensor, this};
  keys_ = batch_.column<uint32_t>(Batch::kKeys);
  indices_ = batch_.column<uint32_t>(Batch::kIndices);
  written_ = batch_.column<uint32_t>(Batch::kWritten);
  for (size_t axis = 0; axis < 3; ++axis) axes_[axis] = spare_axes_[axis].data();
  for (size_t k = 0; k < pass.inputs.size(); ++k) {
    if (pass.inputs[k].axis >= 0 && pass.step.contract.inputs[k].type == FieldType::kFloat) {
      axes_[pass.inputs[k].axis] = batch_.column<float>(Batch::kFields + k);
    }
  }
}

void Worker::take_row(size_t i, uint32_t row) {
  rows_[i] = row;
  if (!pass_->step.contract.takes_place) return;
  keys_[i] = pass_->store.key(row);
  indices_[i] = pass_->store.index(row);
}

void Worker::take_ray(size_t i, uint32_t pixel) {
  const Vec3 ray = pass_->source.direction(pixel);
  axes_[0][i] = ray.x;
  axes_[1][i] = ray.y;
  axes_[2][i] = ray.z;
}

PointCounts Worker::insert_points(const Pass& pass, uint32_t number) {
  begin(pass);
  Store::Shard& shard = pass.store.shard(number);
  const Located out{points_.data(), keys_, indices_, {axes_[0], axes_[1], axes_[2]}};
  PointCounts counts;
  for (uint32_t next = 0; next < pass.source.count;) {
    const size_t count = locate_batch(pass.source, number, pass.store.shards(), next, out, counts);
    if (!pass.step.reads.empty()) {
      for (size_t i = 0; i < count; ++i) rows_[i] = shard.find(keys_[i], indices_[i]);
    }
    commit(count, run_module(count), &shard);
  }
  return counts;
}

void Worker::insert_pixels(const Pass& pass, uint32_t number, std::span<const uint32_t> hits) {
  begin(pass);
  const bool takes_rays =
      std::ranges::any_of(pass.inputs, [](const InputSource& input) { return input.axis >= 0; });
  const Store& store = pass.store;
  for (uint32_t pixel = 0; pixel < hits.size();) {
    size_t count = 0;
    for (; pixel < hits.size() && count < kBatchPoints; ++pixel) {
      points_[count] = pixel;
      count += size_t{hits[pixel] != 0} & size_t{store.owner(hits[pixel]) == number};
    }
    for (size_t i = 0; i < count; ++i) {
      take_row(i, hits[points_[i]]);
      if (takes_rays) take_ray(i, points_[i]);
    }
    commit(count, run_module(count), nullptr);
  }
}

void Worker::process(const Pass& pass, uint32_t number) {
  begin(pass);
  pass.store.shard(number).each_page([this](uint32_t first, uint32_t count) {
    for (uint32_t i = 0; i < count; ++i) take_row(i, first + i);
    commit(count, run_module(count), nullptr);
  });
}

uint32_t Worker::run_module(size_t count) {
  const Step& step = pass_->step;
  size_t column = Batch::kFields;
  for (size_t k = 0; k < pass_->inputs.size(); ++k) {
    const InputSource& input = pass_->inputs[k];
    const bool own = input.axis >= 0;
    void* to = batch_.column<void>(column++);
    if (own && to == axes_[input.axis]) continue;
    gather(
        own ? RecordField::column(axes_[input.axis], FieldType::kFloat) : input.in(*pass_->records),
        own ? nullptr : points_.data(), count, step.contract.inputs[k].type, to);
  }
  auto* set = batch_.column<uint32_t>(Batch::kSet);
  for (size_t k = 0; k < step.reads.size(); ++k) {
    const MapField& field = pass_->store.field(step.reads[k].field);
    gather(RecordField::column(field.values, field.type), rows_.data(), count, step.reads[k].type,
           batch_.column<void>(column++));
    const uint8_t* flags = field.set;
    for (size_t i = 0; i < count; ++i) {
      set[i] = (k == 0 ? 0 : set[i]) | uint32_t{flags[rows_[i]] != 0} << k;
    }
  }
  batch_.count = count;
  return step.module->run(batch_);
}

void* Worker::written_column(size_t place) const {
  return batch_.column<void>(Batch::kFields + pass_->inputs.size() + pass_->step.reads.size() +
                             place);
}

uint32_t Worker::drop_not_finite(size_t count, uint32_t all) {
  for (size_t k = 0; k < pass_->step.writes.size(); ++k) {
    with_type(pass_->step.writes[k].type, [&]<class T>(T) {
      const T* values = static_cast<const T*>(written_column(k));
      if (all_finite(values, count)) return;
      all &= ~(1U << k);
      for (size_t i = 0; i < count; ++i) {
        if (detail::is_finite(values[i])) continue;
        written_[i] &= ~(1U << k);
        ++not_finite;
      }
    });
  }
  return all;
}

void Worker::commit(size_t count, uint32_t all, Store::Shard* shard) {
  const std::vector<Binding>& writes = pass_->step.writes;
  if (count == 0 || writes.empty()) return;
  if (drop_not_finite(count, all) != (1U << writes.size()) - 1) return commit_some(count, shard);
  if (shard != nullptr && !shard->place(keys_, indices_, count, rows_.data())) {
    return commit_some(count, nullptr);
  }
  std::array<uint32_t, kMaxModuleFields> fields;
  std::array<const void*, kMaxModuleFields> columns;
  size_t placed = 0;
  for (size_t k = 0; k < writes.size(); ++k) {
    const void* values = written_column(k);
    if (const FieldType type = pass_->store.field(writes[k].field).type; type != writes[k].type) {
      gather(RecordField::column(values, writes[k].type), nullptr, count, type, converted_.data());
      pass_->store.add(writes[k].field, rows_.data(), converted_.data(), count);
    } else if (shard == nullptr) {
      pass_->store.add(writes[k].field, rows_.data(), values, count);
    } else {
      fields[placed] = writes[k].field;
      columns[placed++] = values;
    }
  }
  if (placed == 0) return;
  shard->add_to_placed({fields.data(), placed}, rows_.data(), columns.data(), count);
}

void Worker::commit_some(size_t count, Store::Shard* shard) {
  if (shard != nullptr) {
    size_t writers = 0;
    for (size_t i = 0; i < count; ++i) {
      keys_[writers] = keys_[i];
      indices_[writers] = indices_[i];
      picked_[writers] = i;
      writers += written_[i] != 0;
    }
    shard->place(keys_, indices_, writers, picked_rows_.data());
    for (size_t i = 0; i < writers; ++i) rows_[picked_[i]] = picked_rows_[i];
  }
  for (size_t k = 0; k < pass_->step.writes.size(); ++k) {
    const Binding& write = pass_->step.writes[k];
    size_t picked = 0;
    for (size_t i = 0; i < count; ++i) {
      picked_[picked] = i;
      picked_rows_[picked] = rows_[i];
      picked += written_[i] >> k & uint32_t{rows_[i] != 0};
    }
    gather(RecordField::column(written_column(k), write.type), picked_.data(), picked,
           pass_->store.field(write.field).type, converted_.data());
    pass_->store.add(write.field, picked_rows_.data(), converted_.data(), picked);
  }
}

size_t Worker::count_tasks(const Pass& pass, const MapView& map) {
  const detail::Contract& contract = pass.step.contract;
  const size_t items = contract.inserter ? pass.source.count : contract.has_voxel ? map.voxels : 1;
  return (items + kBatchPoints - 1) / kBatchPoints;
}

void Worker::scatter(const Pass& pass, const MapView& map, size_t task, Turns& turns,
                     PointCounts& counts) {
  begin(pass);
  task_ = task;
  turns_ = &turns;
  const uint32_t first = task * kBatchPoints;
  size_t count = 0;
  if (pass.step.contract.inserter) {
    for (uint32_t point = first; point < std::min(first + kBatchPoints, pass.source.count);
         ++point) {
      Vec3 p{};
      Cell cell{};
      if (pass.source.kind == Frame::Kind::kImage) {
        p = pass.source.direction(point);
      } else {
        const Fate fate = pass.source.locate(point, p, cell);
        counts.add(fate, 1);
        if (fate != Fate::kInside && fate != Fate::kOffGrid) continue;
      }
      axes_[0][count] = p.x;
      axes_[1][count] = p.y;
      axes_[2][count] = p.z;
      points_[count++] = point;
    }
  } else if (pass.step.contract.has_voxel) {
    count = std::min(kBatchPoints, map.voxels - first);
    for (uint32_t i = 0; i < count; ++i) take_row(i, map.nth_row(first + i));
  } else {
    count = 1;
  }
  // Even a task that fails must pass the turn on, or the others would wait for ever.
  std::exception_ptr failure;
  try {
    run_module(count);
  } catch (...) {
    failure = std::current_exception();
  }
  flush_scattered();
  turns.pass_on(task);
  if (failure) std::rethrow_exception(failure);
}

void Worker::select(std::span<const double> arguments, const void* context,
                    void (*visit)(const void*, detail::Selected&)) {
  const Step& step = pass_->step;
  pass_->query->each(arguments, [&](Cell cell, uint32_t row) {
    detail::Selected selected;
    selected.voxel = {cell, pass_->grid.centre(cell)};
    selected.set = 0;
    for (size_t k = 0; k < step.set_reads.size(); ++k) {
      const MapField& field = pass_->store.field(step.set_reads[k].field);
      selected.reads[k] = field.value(row);
      selected.set |= uint32_t{field.is_set(row)} << k;
    }
    visit(context, selected);
    for (uint32_t bits = selected.written; bits != 0; bits &= bits - 1) {
      const int k = std::countr_zero(bits);
      if (!detail::is_finite(selected.writes[k])) {
        ++not_finite;
        continue;
      }
      scattered_[k].rows.push_back(row);
      scattered_[k].values.push_back(selected.writes[k]);
      if (scattered_[k].rows.size() == kMaxScattered) flush_scattered();
    }
  });
}

void Worker::flush_scattered() {
  turns_->await(task_);
  for (size_t k = 0; k < pass_->step.writes.size(); ++k) {
    const uint32_t field = pass_->step.writes[k].field;
    auto& [rows, values] = scattered_[k];
    for (size_t first = 0; first < rows.size(); first += kBatchPoints) {
      const size_t count = std::min<size_t>(kBatchPoints, rows.size() - first);
      gather(RecordField::column(&values[first], FieldType::kDouble), nullptr, count,
             pass_->store.field(field).type, converted_.data());
      pass_->store.add(field, &rows[first], converted_.data(), count);
    }
    rows.clear();
    values.clear();
  }
}

}  // namespace sinew::fusion
