#include "tools/ros/gateway/raw_type.h"

#include <dds/dds.h>
#include <dds/ddsi/ddsi_keyhash.h>
#include <dds/ddsi/ddsi_serdata.h>
#include <dds/ddsi/q_radmin.h>

#include <cstring>

namespace sinew::tools::ros {
namespace {

struct RawSample : ddsi_serdata {
  // Cyclone sends whole words.
  RawSample(const ddsi_sertype* of, ddsi_serdata_kind sort, size_t length)
      : size(length), bytes((length + 3) / 4 * 4, '\0') {
    ddsi_serdata_init(this, of, sort);
    hash = of->serdata_basehash;
  }

  size_t size;
  std::string bytes;
};

const RawSample& raw(const ddsi_serdata* sample) { return *static_cast<const RawSample*>(sample); }

ddsi_serdata* from_fragments(const ddsi_sertype* type, ddsi_serdata_kind kind,
                             const nn_rdata* fragment, size_t size) {
  if (size > kMaxSampleSize) return nullptr;
  auto* sample = new RawSample(type, kind, size);
  // They are in order, and may overlap.
  for (; fragment != nullptr; fragment = fragment->nextfrag) {
    const size_t end = std::min<size_t>(fragment->maxp1, size);
    if (fragment->min >= end) continue;
    std::memcpy(&sample->bytes[fragment->min],
                NN_RMSG_PAYLOADOFF(fragment->rmsg, NN_RDATA_PAYLOAD_OFF(fragment)),
                end - fragment->min);
  }
  return sample;
}

ddsi_serdata* from_parts(const ddsi_sertype* type, ddsi_serdata_kind kind, ddsrt_msg_iovlen_t count,
                         const ddsrt_iovec_t* parts, size_t size) {
  auto* sample = new RawSample(type, kind, size);
  for (size_t i = 0, at = 0; i < count && at < size; at += parts[i++].iov_len)
    std::memcpy(&sample->bytes[at], parts[i].iov_base,
                std::min<size_t>(parts[i].iov_len, size - at));
  return sample;
}

ddsi_serdata* empty_key(const ddsi_sertype* type) {
  auto* key = new RawSample(type, SDK_KEY, 4);
  key->bytes[1] = 1;
  return key;
}

const ddsi_serdata_ops kSampleOperations{
    .eqkey = [](auto...) { return true; },
    .get_size =
        [](const ddsi_serdata* sample) { return static_cast<uint32_t>(raw(sample).bytes.size()); },
    .from_ser = from_fragments,
    .from_ser_iov = from_parts,
    .from_keyhash = [](const ddsi_sertype* type, const ddsi_keyhash*) { return empty_key(type); },
    .from_sample = [](const ddsi_sertype* type, ddsi_serdata_kind,
                      const void*) { return empty_key(type); },
    .to_ser = [](const ddsi_serdata* sample, size_t at, size_t size,
                 void* to) { std::memcpy(to, &raw(sample).bytes[at], size); },
    .to_ser_ref =
        [](const ddsi_serdata* sample, size_t at, size_t size, ddsrt_iovec_t* part) {
          *part = {const_cast<char*>(&raw(sample).bytes[at]), size};
          return ddsi_serdata_ref(sample);
        },
    .to_ser_unref = [](ddsi_serdata* sample, const ddsrt_iovec_t*) { ddsi_serdata_unref(sample); },
    .to_sample = [](auto...) { return false; },
    .to_untyped =
        [](const ddsi_serdata* sample) {
          ddsi_serdata* key = empty_key(sample->type);
          key->type = nullptr;
          return key;
        },
    .untyped_to_sample = [](auto...) { return true; },
    .free = [](ddsi_serdata* sample) { delete static_cast<RawSample*>(sample); },
    .print = [](const ddsi_sertype*, const ddsi_serdata*, char* text,
                size_t) { return size_t(*text = '\0'); },
    .get_keyhash = [](const ddsi_serdata*, ddsi_keyhash* hash, bool) { *hash = {}; }};

// No sample is ever unpacked.
const ddsi_sertype_ops kTypeOperations{.version = ddsi_sertype_v0,
                                       .free =
                                           [](ddsi_sertype* type) {
                                             ddsi_sertype_fini(type);
                                             delete type;
                                           },
                                       .zero_samples = [](auto...) {},
                                       .realloc_samples = [](auto...) {},
                                       .free_samples = [](auto...) {},
                                       .equal = [](auto...) { return true; },
                                       .hash = [](const ddsi_sertype*) { return uint32_t{0}; }};

}  // namespace

ddsi_sertype* make_raw_type(const std::string& name) {
  auto* type = new ddsi_sertype{};
  ddsi_sertype_init_flags(type, name.c_str(), &kTypeOperations, &kSampleOperations,
                          DDSI_SERTYPE_FLAG_TOPICKIND_NO_KEY);
  type->allowed_data_representation = DDS_DATA_REPRESENTATION_FLAG_XCDR1;
  return type;
}

ddsi_serdata* make_raw_sample(const ddsi_sertype* type, std::string_view bytes) {
  const ddsrt_iovec_t whole{const_cast<char*>(bytes.data()), bytes.size()};
  return from_parts(type, SDK_DATA, 1, &whole, bytes.size());
}

std::string_view bytes_of(const ddsi_serdata* sample) {
  return {raw(sample).bytes.data(), raw(sample).size};
}

}  // namespace sinew::tools::ros
