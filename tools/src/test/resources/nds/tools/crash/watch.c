/*
 * Preloaded into the process under test: see WatchedDisk.java. It appends what is synced, renamed
 * and deleted under $WATCH_ROOT to $WATCH_TRACE, and kills the process before the step that the
 * file $WATCH_TRAP names, as "OCCURRENCE NAME".
 */
#define _GNU_SOURCE
#include <ctype.h>
#include <dirent.h>
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <pthread.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#define UUID_LENGTH 36
#define REAL(function) ((__typeof__(&function))dlsym(RTLD_NEXT, #function))

/* Orders the trace: an inode is reported as gone before anything about its next use. */
static pthread_mutex_t lock = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;

/* The part of a path below the root, or NULL. */
static const char *watched(const char *path) {
  const char *root = getenv("WATCH_ROOT");
  size_t length = root ? strlen(root) : 0;
  if (!root || strncmp(path, root, length) != 0) return NULL;
  return path[length] == '/' ? path + length + 1 : path[length] ? NULL : ".";
}

static void record(const char *format, ...) {
  static int trace = -1;
  int saved = errno;
  char *line;
  va_list arguments;
  va_start(arguments, format);
  int length = vasprintf(&line, format, arguments);
  va_end(arguments);
  pthread_mutex_lock(&lock);
  if (trace < 0) trace = open(getenv("WATCH_TRACE"), O_WRONLY | O_APPEND | O_CLOEXEC);
  if (length < 0 || syscall(SYS_write, trace, line, length) != length) abort();
  pthread_mutex_unlock(&lock);
  free(line);
  errno = saved;
}

/* A step's name has # for each number or UUID, so that it is the same in every run. */
static void step(const char *verb, const char *below_root) {
  static int occurrences;
  char name[PATH_MAX + 16], trapped[PATH_MAX + 16];
  char *end = name + sprintf(name, "%s ", verb);
  for (const char *c = below_root; *c; c++) {
    if (strspn(c, "0123456789abcdef-") == UUID_LENGTH) *end++ = '#', c += UUID_LENGTH - 1;
    else if (!isdigit((unsigned char)*c)) *end++ = *c;
    else if (end[-1] != '#') *end++ = '#';
  }
  *end = 0;
  pthread_mutex_lock(&lock);
  FILE *trap = fopen(getenv("WATCH_TRAP"), "re");
  int occurrence;
  if (trap && fscanf(trap, "%d %4096[^\n]", &occurrence, trapped) == 2 &&
      strcmp(name, trapped) == 0 && ++occurrences == occurrence) {
    record("killed\n");
    kill(getpid(), SIGKILL);
  }
  if (trap) fclose(trap);
  record("step\t%ld\t%s\n", syscall(SYS_gettid), name);
  pthread_mutex_unlock(&lock);
}

static unsigned long parent_inode(const char *path) {
  char parent[PATH_MAX];
  struct stat status;
  snprintf(parent, sizeof parent, "%.*s", (int)(strrchr(path, '/') - path), path);
  return stat(parent, &status) == 0 ? status.st_ino : 0;
}

static struct dirent *next_entry(DIR *directory) {
  struct dirent *entry;
  do entry = directory ? readdir(directory) : NULL;
  while (entry && (!strcmp(entry->d_name, ".") || !strcmp(entry->d_name, "..")));
  return entry;
}

/* As watched, for an open file. The buffer has PATH_MAX bytes. */
static const char *watched_file(int fd, char *path) {
  char link[64];
  sprintf(link, "/proc/self/fd/%d", fd);
  ssize_t length = readlink(link, path, PATH_MAX - 1);
  path[length < 0 ? 0 : length] = 0;
  return watched(path);
}

/* Only what was there before the call is sure to be durable after it. */
static int sync_with(int (*real)(int), int fd) {
  char path[PATH_MAX], *facts;
  size_t length;
  struct stat status;
  if (!watched_file(fd, path) || fstat(fd, &status) != 0) return real(fd);
  step("sync", watched(path));
  FILE *text = open_memstream(&facts, &length);
  if (S_ISDIR(status.st_mode)) {
    DIR *directory = opendir(path);
    fprintf(text, "entries\t%lu", status.st_ino);
    for (struct dirent *entry; (entry = next_entry(directory));) {
      fprintf(text, "\t%s/%lu", entry->d_name, entry->d_ino);
    }
    if (directory) closedir(directory);
  } else {
    fprintf(text, "bytes\t%lu\t%ld", status.st_ino, status.st_size);
  }
  fclose(text);
  int result = real(fd);
  if (result == 0) record("%s\n", facts);
  free(facts);
  return result;
}

static void record_tree(const char *path, unsigned long parent) {
  struct stat status;
  if (lstat(path, &status) != 0) return;
  record("moves\t%s\t%lu\t%lu\t%ld\n", path, parent, status.st_ino,
         S_ISDIR(status.st_mode) ? 0 : status.st_size);
  DIR *directory = opendir(path);
  for (struct dirent *entry; (entry = next_entry(directory));) {
    char child[PATH_MAX];
    snprintf(child, sizeof child, "%s/%s", path, entry->d_name);
    record_tree(child, status.st_ino);
  }
  if (directory) closedir(directory);
}

static void record_gone(const char *path, const struct stat *was) {
  record("gone\t%s\t%lu\t%lu\t%d\n", path, parent_inode(path), was->st_ino,
         S_ISDIR(was->st_mode) || was->st_nlink == 1);
}

static int delete_with(int (*real)(const char *), const char *path) {
  struct stat was;
  if (!watched(path) || lstat(path, &was) != 0) return real(path);
  pthread_mutex_lock(&lock);
  step("delete", watched(path));
  int result = real(path);
  if (result == 0) record_gone(path, &was);
  pthread_mutex_unlock(&lock);
  return result;
}

int fsync(int fd) { return sync_with(REAL(fsync), fd); }
int fdatasync(int fd) { return sync_with(REAL(fdatasync), fd); }
int unlink(const char *path) { return delete_with(REAL(unlink), path); }
int rmdir(const char *path) { return delete_with(REAL(rmdir), path); }
int remove(const char *path) { return delete_with(REAL(remove), path); }

/* A write is a step only in RocksDB's log, where background deletion leaves no other mark. */
ssize_t write(int fd, const void *bytes, size_t count) {
  char path[PATH_MAX];
  const char *suffix = watched_file(fd, path) ? strrchr(path, '.') : NULL;
  if (suffix && strcmp(suffix, ".log") == 0) step("write", watched(path));
  return syscall(SYS_write, fd, bytes, count);
}

int link(const char *from, const char *to) {
  if (watched(to)) step("link", watched(to));
  return REAL(link)(from, to);
}

int rename(const char *from, const char *to) {
  struct stat replaced;
  if (!watched(to)) return REAL(rename)(from, to);
  pthread_mutex_lock(&lock);
  step("rename", watched(to));
  record_tree(from, 0);
  record("rename\t%ld\t%s\t%lu\n", syscall(SYS_gettid), to, parent_inode(to));
  int replaces = lstat(to, &replaced) == 0;
  int result = REAL(rename)(from, to);
  if (result == 0 && replaces) record_gone(to, &replaced);
  pthread_mutex_unlock(&lock);
  return result;
}

/* RocksDB writes the host's name into each table, and a fixture must not have it. */
int gethostname(char *name, size_t length) {
  snprintf(name, length, "localhost");
  return 0;
}
