/*
 * Preloaded into a server: see SlowReads.java. While the file $SLOW_READS_TALLY exists, every
 * positioned read of a file first sleeps for DELAY_NANOS, and adds one byte to that file. RocksDB
 * reads its table files and blob files in this way.
 */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/uio.h>
#include <time.h>
#include <unistd.h>

static void delay(void) {
  int saved = errno;
  const char *path = getenv("SLOW_READS_TALLY");
  int tally = path ? open(path, O_WRONLY | O_APPEND | O_CLOEXEC) : -1;
  if (tally >= 0) {
    struct timespec left = {0, DELAY_NANOS};
    if (write(tally, ".", 1) != 1) abort();
    close(tally);
    while (nanosleep(&left, &left) != 0 && errno == EINTR) {}
  }
  errno = saved;
}

#define DELAYED(name, Buffer, Count, Offset)                     \
  ssize_t name(int fd, Buffer buffer, Count count, Offset at) {  \
    static __typeof__(&name) real;                               \
    if (!real) real = (__typeof__(&name))dlsym(RTLD_NEXT, #name); \
    delay();                                                     \
    return real(fd, buffer, count, at);                          \
  }

DELAYED(pread, void *, size_t, off_t)
DELAYED(pread64, void *, size_t, off64_t)
DELAYED(preadv, const struct iovec *, int, off_t)
DELAYED(preadv64, const struct iovec *, int, off64_t)
