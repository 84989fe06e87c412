/* Sinew's C API: channels in shared memory, between threads, processes and hosts.
 *
 * Threads: a domain may be shared. A port or a group is used by one thread at a time, but a packet
 * may be released by any thread. The library starts no thread.
 *
 * Realtime: the functions marked SINEW_STEADY never allocate, lock, fault or wait for the daemon,
 * and enter the kernel only to sleep or to wake a sleeper. docs/guarantees.md has the exceptions:
 * a port follows its channel into a new generation, or hands it back to a new daemon.
 *
 * Option structs start with their own size, so that they can grow. Zero means "default" in every
 * field: write `sinew_port_options options = {sizeof options};` and set what you need.
 * Times are nanoseconds on CLOCK_MONOTONIC.
 */
#pragma once

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define SINEW_API __attribute__((visibility("default")))
/* Steady functions lie side by side and are called without a PLT, to touch few pages of code. */
#if __has_attribute(noplt)
#define SINEW_STEADY SINEW_API __attribute__((hot, noplt))
#else
#define SINEW_STEADY SINEW_API __attribute__((hot))
#endif

/* A timeout that never ends. */
#define SINEW_FOREVER INT64_MAX

typedef enum sinew_status {
  SINEW_OK = 0,
  SINEW_EMPTY = 1,            /* No packet came within the timeout. */
  SINEW_SILENT = 2,           /* No packet came within the reader's deadline. */
  SINEW_INTERRUPTED = 3,      /* sinew_group_interrupt() ended the wait. */
  SINEW_BAD_ARGUMENT = 4,     /* An option or a handle is outside its range. */
  SINEW_BAD_NAME = 5,         /* A channel's or domain's name is ill-formed. */
  SINEW_NO_DAEMON = 6,        /* No daemon answered in time. */
  SINEW_DENIED = 7,           /* This user may not enter the domain. */
  SINEW_VERSION_MISMATCH = 8, /* The daemon is of an incompatible version. */
  SINEW_TYPE_MISMATCH = 9,    /* The channel carries another type. */
  SINEW_NO_SUCH_CHANNEL = 10, /* No channel has this id. */
  SINEW_TOO_LARGE = 11,       /* The packet is larger than the channel's slots. */
  SINEW_OUT_OF_PORTS = 12,    /* The channel has as many ports as it was made for. */
  SINEW_OUT_OF_SLOTS = 13,    /* The channel has no slots left for this port's holds or loans. */
  SINEW_OUT_OF_MEMORY = 14,   /* The channel does not fit the domain's shared memory. */
  SINEW_OVER_BUDGET = 15,     /* This process is past its own budget of memory or ports. */
  SINEW_TOO_MANY_HELD = 16,   /* The port already holds or borrows all the slots it asked for. */
  SINEW_SPOILED = 17,         /* A writer has damaged the channel. It recovers once that is gone. */
  SINEW_MALFORMED = 18,       /* The packet is no valid value of the port's type. */
  SINEW_FORKED = 19,          /* The handle was opened before a fork(), by the parent. */
  SINEW_SYSTEM_ERROR = 20,    /* A system call failed; sinew_last_error() names it. */
  SINEW_SECOND_WRITER = 21,   /* The command channel has its one writer already. */
  SINEW_NOT_ALLOWED = 22      /* No manifest allows a writer of this role on the command channel. */
} sinew_status;

/* A fixed description of a status. */
SINEW_API const char* sinew_status_text(sinew_status status);
/* Place and cause of this thread's last failed set-up call. Valid until its next such call. */
SINEW_API const char* sinew_last_error(void);

/* ---- Domains ------------------------------------------------------------------------------- */

typedef struct sinew_domain sinew_domain;

typedef struct sinew_domain_options {
  size_t struct_size;
  const char* name;   /* Default: $SINEW_DOMAIN, or "default". */
  const char* client; /* This process in `sinew top`. Default: $SINEW_COMPONENT, or the program. */
  int64_t timeout_ns; /* How long opening a port waits for a daemon. Default: 5 s. */
  /* If set, packets are stamped and sinew_now() answers from here instead of CLOCK_MONOTONIC. */
  int64_t (*clock)(void* context);
  void* clock_context;
} sinew_domain_options;

/* `options` may be NULL. The daemon is first needed when a port opens. */
SINEW_API sinew_status sinew_domain_open(const sinew_domain_options* options, sinew_domain** out);
/* Ports that are still open stay valid. */
SINEW_API void sinew_domain_close(sinew_domain* domain);
/* The time that a packet put now would carry. */
SINEW_API int64_t sinew_now(const sinew_domain* domain);

/* ---- Ports --------------------------------------------------------------------------------- */

typedef enum sinew_encoding {
  SINEW_ANY = 0,    /* The port takes whatever the channel carries. */
  SINEW_BYTES = 1,  /* No structure. */
  SINEW_TEXT = 2,   /* UTF-8. */
  SINEW_STRUCT = 3, /* A plain struct. The schema is JSON: see docs/packets.md. */
  SINEW_CAPNP = 4   /* A framed, single-segment Cap'n Proto message. */
} sinew_encoding;

typedef struct sinew_type {
  sinew_encoding encoding;
  const char* name;
  const void* schema;
  size_t schema_size;
} sinew_type;

typedef enum sinew_wait_mode {
  SINEW_BLOCK = 0,   /* Sleep in the kernel. */
  SINEW_SPIN = 1,    /* Poll: fastest, and takes a whole core. */
  SINEW_ADAPTIVE = 2 /* Poll for up to 50 us while that pays, then sleep. */
} sinew_wait_mode;

/* Between hosts. */
typedef enum sinew_priority { SINEW_NORMAL = 0, SINEW_URGENT = 1, SINEW_BULK = 2 } sinew_priority;

/* What a port is for. It matters on command channels only. */
typedef enum sinew_port_role {
  SINEW_ROLE_COMPONENT = 0, /* A part of the robot. */
  SINEW_ROLE_OBSERVER = 1,  /* A reader that only shows or records. It gets expired packets. */
  /* Writers with these roles need the word in the `allow` list of a manifest's channel. */
  SINEW_ROLE_GATEWAY = 2, /* It passes on what comes from outside Sinew. */
  SINEW_ROLE_PUB = 3,     /* It puts what somebody has typed in. */
  SINEW_ROLE_PLAY = 4     /* It puts what was recorded. */
} sinew_port_role;

typedef struct sinew_port_options {
  size_t struct_size;
  sinew_type type;

  /* The channel's shape, fixed when its first writer opens: the largest of each field that its
   * ports have asked for until then. A manifest overrides them. */
  uint64_t max_size;  /* Bytes in a packet. A later writer that needs more is refused. */
  uint32_t depth;     /* Packets that a reader may fall behind without loss. */
  uint32_t retain;    /* Last packets that a new reader starts with. Default: none. */
  uint32_t max_ports; /* Default: 32. */
  uint32_t slots;     /* depth + what all the ports may hold or borrow at once. */

  uint32_t holds; /* Packets or loans that this port may have at once. Default: 2. */
  sinew_priority priority;

  /* For readers. */
  sinew_wait_mode wait;
  int64_t deadline_ns; /* Report SINEW_SILENT, once per silence, after this long with no packet. */
  int64_t lossless_ns; /* Each writer waits for this reader, up to so long in each second. */

  /* Above 0, this makes the channel a command channel: it admits one writer and retains nothing,
   * and a packet that was put longer ago than this is never handed out. The shortest counts. */
  int64_t expiry_ns;
  sinew_port_role role;
  uint32_t unused; /* Zero. */
} sinew_port_options;

typedef struct sinew_channel_info {
  size_t struct_size;
  const char* name; /* After a manifest's renaming. */
  uint64_t id;
  sinew_type type;
  uint64_t max_size;
  uint32_t depth;
  uint32_t retain;
  uint32_t max_ports;
  uint32_t slots;
  uint32_t readers; /* Ports open on this host now. */
  uint32_t writers;
  int64_t expiry_ns; /* 0 unless it is a command channel. */
} sinew_channel_info;

typedef struct sinew_writer sinew_writer;
typedef struct sinew_reader sinew_reader;

/* Open a port, and the channel if it is new. `options` may be NULL. */
SINEW_API sinew_status sinew_writer_open(sinew_domain* domain, const char* channel,
                                         const sinew_port_options* options, sinew_writer** out);
SINEW_API sinew_status sinew_reader_open(sinew_domain* domain, const char* channel,
                                         const sinew_port_options* options, sinew_reader** out);
/* Open a port on the existing channel with this sinew_channel_info.id. An id follows from the name
 * alone, so it may be sent in a packet, to another host too. */
SINEW_API sinew_status sinew_writer_open_id(sinew_domain* domain, uint64_t id,
                                            const sinew_port_options* options, sinew_writer** out);
SINEW_API sinew_status sinew_reader_open_id(sinew_domain* domain, uint64_t id,
                                            const sinew_port_options* options, sinew_reader** out);
/* Loans and packets that are still out stay valid until they are given back. A reader leaves its
 * group. */
SINEW_API void sinew_writer_close(sinew_writer* writer);
SINEW_API void sinew_reader_close(sinew_reader* reader);
/* Set info->struct_size first. The strings live until the port's next alloc, get or close. */
SINEW_API void sinew_writer_info(const sinew_writer* writer, sinew_channel_info* info);
SINEW_API void sinew_reader_info(const sinew_reader* reader, sinew_channel_info* info);

/* ---- Putting ------------------------------------------------------------------------------- */

typedef struct sinew_loan {
  void* data;        /* Holds old packets' bytes. Aligned to 64, or to 32 if max_size <= 32. */
  size_t size;       /* May be lowered before the put. */
  int64_t origin_ns; /* When the measurement behind this packet was taken. 0: at the put. */
  void* internal[2];
} sinew_loan;

/* Borrow a slot for `size` bytes. */
SINEW_STEADY sinew_status sinew_alloc(sinew_writer* writer, size_t size, sinew_loan* loan);
/* Publish the loan. It ends, whatever the result. */
SINEW_STEADY sinew_status sinew_put(sinew_loan* loan);
/* End the loan and publish nothing. */
SINEW_STEADY void sinew_discard(sinew_loan* loan);

/* ---- Getting ------------------------------------------------------------------------------- */

enum {
  /* The first packet after damage or a split: an unknown number is missing, and `seq` may jump
     either way. */
  SINEW_PACKET_RESET = 1,
  /* The first packet of a new generation: the type and shape in sinew_reader_info() may be new. */
  SINEW_PACKET_NEW_GENERATION = 2,
  /* The packet was put on another host. */
  SINEW_PACKET_REMOTE = 4,
  /* The channel is a command channel. */
  SINEW_PACKET_COMMAND = 8
};

typedef struct sinew_packet {
  const void* data;
  size_t size;
  uint64_t seq;  /* Counts this host's packets on the channel, from 1. */
  uint64_t lost; /* Packets that this reader missed or skipped since its previous one. */
  int64_t put_ns;
  int64_t origin_ns;
  uint32_t flags;
  void* internal[2];
} sinew_packet;

/* Hold the oldest packet not yet read, waiting up to `timeout_ns` (0: not at all). */
SINEW_STEADY sinew_status sinew_get_next(sinew_reader* reader, int64_t timeout_ns,
                                         sinew_packet* packet);
/* Likewise the newest one, skipping the rest. */
SINEW_STEADY sinew_status sinew_get_newest(sinew_reader* reader, int64_t timeout_ns,
                                           sinew_packet* packet);
/* Give the packet back. */
SINEW_STEADY void sinew_release(sinew_packet* packet);
/* For a command that has waited since this reader got it. If it has expired by now, give it back,
 * count it as a get would have, and return 1. */
SINEW_STEADY int sinew_release_if_expired(sinew_reader* reader, sinew_packet* packet);
/* How many of this reader's packets have expired. They also count in the next packet's `lost`. */
SINEW_STEADY uint64_t sinew_reader_expired(const sinew_reader* reader);

/* ---- Waiting for several readers ----------------------------------------------------------- */

typedef struct sinew_group sinew_group;

SINEW_API sinew_status sinew_group_open(sinew_wait_mode wait, sinew_group** out);
SINEW_API void sinew_group_close(sinew_group* group);
/* A reader is in one group at most. `tag` is the caller's name for it. */
SINEW_API sinew_status sinew_group_add(sinew_group* group, sinew_reader* reader, uint64_t tag);
SINEW_API void sinew_group_remove(sinew_group* group, sinew_reader* reader);
/* Wait until a member has a packet or has passed its deadline, and give its tag. Members take
 * turns. Follow with a get of timeout 0, which says which it was, and may rarely find nothing. */
SINEW_STEADY sinew_status sinew_sync(sinew_group* group, int64_t timeout_ns, uint64_t* tag);
/* Make the current or the next sinew_sync() return SINEW_INTERRUPTED. For any thread, and for
 * signal handlers. */
SINEW_API void sinew_group_interrupt(sinew_group* group);
/* A descriptor for poll() or epoll, owned by the group. Whenever it is readable, and once at the
 * start, call sinew_sync() with timeout 0 and get packets until that returns SINEW_EMPTY. */
SINEW_API sinew_status sinew_group_descriptor(sinew_group* group, int* descriptor);

#ifdef __cplusplus
}
#endif
