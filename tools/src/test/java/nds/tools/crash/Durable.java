package nds.tools.crash;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * What POSIX promises to keep through a power loss: a file's bytes up to its last sync, and the
 * entries that a directory had at a sync of its own. Bytes that are overwritten are not followed.
 */
final class Durable {
  /** A name in a directory. The parent is 0 if the name does not matter, and a directory's size. */
  record Entry(Path path, long parentInode, long inode, long bytes) {
    static Entry of(Path path) throws IOException {
      long bytes = Files.isDirectory(path) ? 0 : Files.size(path);
      return new Entry(path, inodeOf(path.getParent()), inodeOf(path), bytes);
    }

    private String key() {
      return path.getFileName() + "/" + inode;
    }

    private static long inodeOf(Path path) throws IOException {
      return (Long) Files.getAttribute(path, "unix:ino", NOFOLLOW_LINKS);
    }
  }

  private final Map<Long, Long> bytesByInode = new HashMap<>();
  private final Map<Long, Set<String>> entriesByDirectory = new HashMap<>();

  void add(Entry entry) {
    addBytes(entry.inode(), entry.bytes());
    addEntries(entry.parentInode(), List.of(entry.key()));
  }

  void addBytes(long inode, long bytes) {
    bytesByInode.merge(inode, bytes, Math::max);
  }

  /** Each is NAME/INODE. */
  void addEntries(long directoryInode, List<String> entries) {
    entriesOf(directoryInode).addAll(entries);
  }

  void remove(Entry entry, boolean wasLastLink) {
    entriesOf(entry.parentInode()).remove(entry.key());
    if (wasLastLink) {
      bytesByInode.remove(entry.inode());
      entriesByDirectory.remove(entry.inode());
    }
  }

  long bytesOf(Entry entry) {
    return bytesByInode.getOrDefault(entry.inode(), 0L);
  }

  boolean hasName(Entry entry) {
    return entry.parentInode() == 0 || entriesOf(entry.parentInode()).contains(entry.key());
  }

  boolean hasAllOf(Entry entry) {
    return hasName(entry) && bytesOf(entry) >= entry.bytes();
  }

  private Set<String> entriesOf(long directoryInode) {
    return entriesByDirectory.computeIfAbsent(directoryInode, inode -> new HashSet<>());
  }
}
