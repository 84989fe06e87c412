/* Sends three numbers to itself, through a sync group. */
#include <sinew/sinew.h>
#include <stdio.h>
#include <string.h>

int main(void) {
  sinew_domain_options named = {sizeof named};
  named.client = "old";
  sinew_port_options options = {sizeof options};
  options.type = (sinew_type){SINEW_STRUCT, "i32", "\"i32\"", 5};
  options.max_size = sizeof(int32_t);
  options.depth = 2;
  options.priority = SINEW_URGENT;
  sinew_domain* domain = NULL;
  sinew_writer* writer = NULL;
  sinew_reader* reader = NULL;
  sinew_group* group = NULL;
  if (sinew_domain_open(&named, &domain) || sinew_writer_open(domain, "old/c", &options, &writer) ||
      sinew_reader_open(domain, "old/c", &options, &reader) ||
      sinew_group_open(SINEW_BLOCK, &group) || sinew_group_add(group, reader, 7)) {
    puts(sinew_last_error());
    return 1;
  }
  for (int32_t number = 1; number <= 3; ++number) {
    sinew_loan loan;
    if (sinew_alloc(writer, sizeof number, &loan) != SINEW_OK) return 1;
    memcpy(loan.data, &number, sizeof number);
    loan.origin_ns = number;
    sinew_put(&loan);
  }
  uint64_t tag = 0;
  sinew_packet packet;
  while (sinew_sync(group, 0, &tag) == SINEW_OK && sinew_get_next(reader, 0, &packet) == SINEW_OK) {
    printf("tag %d, number %d, lost %d, origin %d\n", (int)tag, *(const int32_t*)packet.data,
           (int)packet.lost, (int)packet.origin_ns);
    sinew_release(&packet);
  }
  sinew_channel_info info = {sizeof info};
  sinew_reader_info(reader, &info);
  printf("%s has depth %u\n", info.name, info.depth);
  sinew_group_close(group);
  sinew_reader_close(reader);
  sinew_writer_close(writer);
  sinew_domain_close(domain);
  return 0;
}
