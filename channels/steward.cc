#include "channels/steward.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>

#include "channels/futex.h"
#include "channels/status.h"

namespace sinew::channels {
namespace {

Fd reopen(const Fd& fd, int flags) {
  Fd result(open(fd.path().c_str(), flags | O_CLOEXEC));
  if (!result) throw_errno("reopen a channel through /proc");
  return result;
}

// A pipe, not an eventfd, since a new daemon can reopen a pipe through /proc.
Fd make_bell() {
  int ends[2];
  if (pipe2(ends, O_CLOEXEC) != 0) throw_errno("make a channel's pipe");
  const Fd read_end(ends[0]);
  const Fd write_end(ends[1]);
  fcntl(read_end.get(), F_SETPIPE_SZ, 2 * page_size());
  return reopen(read_end, O_RDWR | O_NONBLOCK);
}

// All pages are reserved now, so that a lack of memory is an error here and no bus error later.
Fd make_file(const Identity& identity, size_t size) {
  const std::string name = (segment_name_prefix(identity.domain) + identity.name).substr(0, 200);
  Fd file(memfd_create(name.c_str(), MFD_CLOEXEC | MFD_ALLOW_SEALING));
  if (!file) throw_errno("make a channel's memory");
  while (fallocate(file.get(), 0, 0, static_cast<off_t>(size)) != 0) {
    if (errno == EINTR) continue;
    if (errno == EFBIG) errno = ENOMEM;
    throw_errno("reserve " + std::to_string(size) +
                " bytes of shared memory (free some, or lower the channel's max_size or depth)");
  }
  if (fcntl(file.get(), F_ADD_SEALS, F_SEAL_SHRINK | F_SEAL_GROW | F_SEAL_SEAL) != 0) {
    throw_errno("seal a channel's memory");
  }
  return file;
}

void write_at(const Fd& file, const void* data, size_t size, size_t offset) {
  if (pwrite(file.get(), data, size, static_cast<off_t>(offset)) != static_cast<ssize_t>(size)) {
    throw_errno("write a channel's header");
  }
}

struct flock page_lock(const Segment& segment, uint32_t port) {
  struct flock lock{};
  lock.l_type = F_WRLCK;
  lock.l_whence = SEEK_SET;
  lock.l_start = static_cast<off_t>(segment.page_offset(port));
  lock.l_len = 1;
  return lock;
}

}  // namespace

std::string segment_name_prefix(uint64_t domain) { return "sinew:" + std::to_string(domain) + ":"; }

Steward Steward::create(Identity identity, const Type& type) {
  Fd bell = make_bell();
  struct stat status{};
  fstat(bell.get(), &status);
  identity.bell_inode = status.st_ino;
  identity.instance = random_id();
  identity.encoding = static_cast<uint32_t>(type.encoding);
  identity.type_name_size = type.name.size();
  identity.schema_size = type.schema.size();

  const std::string text = type.name + type.schema;
  const Geometry geometry(identity.shape, text.size());
  Fd file = make_file(identity, geometry.size);
  write_at(file, &identity, sizeof identity, 0);
  write_at(file, text.data(), text.size(), geometry.text);
  auto segment =
      std::make_shared<Segment>(std::move(file), std::move(bell), Mapping::Access::kWrite);

  const Ring& ring = segment->ring();
  ring.control->canary.store(identity.instance);
  for (uint32_t i = 0; i < ring.depth; ++i) {
    ring.entries[i].store(ring_entry(ring.first_seq + i - ring.depth, kNoSlot));
  }
  for (uint32_t slot = 0; slot < ring.slots; ++slot) ring.states[slot].store(kSlotFree);
  return Steward(std::move(segment));
}

Steward Steward::adopt(const Fd& file, const Fd& bell) {
  const Identity identity = read_identity(file);
  struct stat status{};
  if (fstat(bell.get(), &status) != 0 || !S_ISFIFO(status.st_mode) ||
      status.st_ino != identity.bell_inode) {
    throw Error(Status::kMalformed, "not this channel's pipe");
  }
  Steward steward(std::make_shared<Segment>(reopen(file, O_RDWR), reopen(bell, O_RDWR | O_NONBLOCK),
                                            Mapping::Access::kWrite));
  steward.segment().header().admissions_version.fetch_add(1);  // The last steward may not have.
  return steward;
}

std::vector<uint32_t> Steward::ports() const {
  std::vector<uint32_t> result;
  for (uint32_t port = 0; port < segment_->shape().max_ports; ++port) {
    if (segment_->admission(port).state != PortState::kFree) result.push_back(port);
  }
  return result;
}

std::optional<uint32_t> Steward::find(uint64_t incarnation) const {
  for (const uint32_t port : ports()) {
    if (segment_->record(port).incarnation == incarnation) return port;
  }
  return std::nullopt;
}

uint32_t Steward::promised_slots() const {
  uint32_t total = 0;
  for (const uint32_t port : ports()) {
    const Admission admission = segment_->admission(port);
    total += slots_needed(admission.writer != 0, admission.holds, segment_->shape().max_size);
  }
  return total;
}

uint64_t Steward::head() const {
  const Ring& ring = segment_->ring();
  // A segment may outlive 2^47 packets, so this takes all 48 bits as lying ahead of its start.
  const uint64_t head = ring.head(ring.first_seq + (uint64_t{1} << 47) - 2 * kMaxDepth);
  return static_cast<int64_t>(head - ring.first_seq) < 0 ? ring.first_seq - 1 : head;
}

uint32_t Steward::reserve(Admission admission, PortRecord record) {
  const Shape& shape = segment_->shape();
  uint32_t port = 0;
  while (port < shape.max_ports && segment_->admission(port).state != PortState::kFree) ++port;
  if (port == shape.max_ports) {
    throw Error(Status::kOutOfPorts, "all its " + std::to_string(shape.max_ports) +
                                         " ports are taken: raise its max_ports");
  }
  // With this inequality a writer always finds a slot, whatever the other ports do.
  const uint32_t needed = slots_needed(admission.writer != 0, admission.holds, shape.max_size);
  const uint32_t promised = promised_slots();
  if (shape.depth + promised + needed > shape.slots) {
    throw Error(Status::kOutOfSlots, "of its " + std::to_string(shape.slots) +
                                         " slots, the ring takes " + std::to_string(shape.depth) +
                                         " and other ports " + std::to_string(promised) +
                                         ", and this port needs " + std::to_string(needed) +
                                         ": raise the channel's slots, or lower the port's holds");
  }
  PortPage& page = segment_->page(port);
  // Word by word, since a writer with an old list of readers may still be reading here.
  for (Word* word :
       {&page.ticket, &page.packets, &page.bytes, &page.lost, &page.skipped, &page.expired}) {
    word->store(0, std::memory_order_relaxed);
  }
  for (auto& hold : page.holds) hold.store(0, std::memory_order_relaxed);
  page.last_put_ns.store(0);
  page.cursor.store(record.first_seq);
  record.upstream_lost = segment_->ring().control->upstream_lost.load();
  segment_->record(port) = record;
  admission.state = PortState::kReserved;
  set_admission(port, admission);
  return port;
}

Fd Steward::activate(uint32_t port) {
  Fd key = reopen(segment_->file(), O_RDWR);
  struct flock lock = page_lock(*segment_, port);
  if (fcntl(key.get(), F_OFD_SETLK, &lock) != 0) throw_errno("lock a port's page");
  Admission admission = segment_->admission(port);
  admission.state = PortState::kActive;
  set_admission(port, admission);
  return key;
}

Fd Steward::open_read_only() const { return reopen(segment_->file(), O_RDONLY); }

void Steward::set_admission(uint32_t port, Admission admission) {
  segment_->admission_word(port).store(std::bit_cast<uint64_t>(admission));
  segment_->header().admissions_version.fetch_add(1);
}

bool Steward::alive(uint32_t port) const {
  struct flock lock = page_lock(*segment_, port);
  return fcntl(segment_->file().get(), F_OFD_GETLK, &lock) != 0 || lock.l_type != F_UNLCK;
}

void Steward::reclaim(uint32_t port) {
  const bool writer = segment_->admission(port).writer != 0;
  const uint64_t amount = writer ? segment_->page(port).bytes.load() : lost_by(port);
  const uint64_t expired = writer ? 0 : expired_for(port);
  if (writer) reclaim_slots(port);
  set_admission(port, {});
  Header& header = segment_->header();
  (writer ? header.past_bytes : header.past_lost).fetch_add(amount);
  header.past_expired.fetch_add(expired);
  if (writer) wake_all();  // It may have died between publishing and waking.
}

// A dead writer's slot cannot enter the ring any more, only leave it. So a slot that the search
// misses is out for good, and one that it finds is retired by the usual rule.
void Steward::reclaim_slots(uint32_t port) {
  const Ring& ring = segment_->ring();
  uint32_t left = kMaxHolds + kMaxBatch;  // More is damage, which a new generation mends.
  for (uint32_t slot = 0; slot < ring.slots && left > 0; ++slot) {
    if (ring.states[slot].load() != slot_owned(port)) continue;
    --left;
    uint64_t state = kSlotFree;
    for (uint32_t i = 0; i < ring.depth; ++i) {
      const uint64_t entry = ring.entries[i].load();
      if (entry_slot(entry) == slot) state = slot_published(entry >> kSeqShift);
    }
    ring.states[slot].store(state);
  }
}

uint64_t Steward::lost_by(uint32_t port) const {
  const PortPage& page = segment_->page(port);
  const PortRecord& record = segment_->record(port);
  const uint64_t next = head() + 1;
  const uint64_t cursor = page.cursor.load();
  // A reader that runs amok must not spoil the channel's figures either.
  if (cursor < record.first_seq || cursor > next + kMaxDepth) return 0;
  // What a reader of only the newest packets passes over is no loss.
  const uint64_t backlog = page.skipped.load() != 0 ? 0 : next - std::min(cursor, next);
  const uint64_t overrun = backlog - std::min<uint64_t>(backlog, segment_->shape().depth);
  const uint64_t possible = next + segment_->ring().control->upstream_lost.load();
  return std::min(page.lost.load(), possible) + overrun;
}

uint64_t Steward::expired_for(uint32_t port) const {
  return std::min(segment_->page(port).expired.load(), lost_by(port));
}

void Steward::set_phase(Phase phase) {
  segment_->header().phase.store(phase);
  wake_all();
}

void Steward::wake_all() const {
  Control& control = *segment_->ring().control;
  control.wake.fetch_add(1);
  futex_wake_all(control.wake);
  segment_->ring_bell();
}

}  // namespace sinew::channels
