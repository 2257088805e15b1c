package nds.archive.store;

import java.io.ByteArrayInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;

/** The bytes of an object. An upload may read any part of them again, and so needs no buffer. */
public interface Content {
  long length();

  /** Opens the bytes from an offset to the end. */
  InputStream open(long offset) throws IOException;

  static Content of(byte[] bytes) {
    return new Content() {
      @Override
      public long length() {
        return bytes.length;
      }

      @Override
      public InputStream open(long offset) {
        return new ByteArrayInputStream(bytes, (int) offset, bytes.length - (int) offset);
      }
    };
  }

  /** The file must not change while it is in use. */
  static Content of(Path file) throws IOException {
    long length = Files.size(file);
    return new Content() {
      @Override
      public long length() {
        return length;
      }

      @Override
      public InputStream open(long offset) throws IOException {
        return Channels.newInputStream(FileChannel.open(file).position(offset));
      }

      @Override
      public void copyTo(FileChannel target) throws IOException {
        try (FileChannel source = FileChannel.open(file)) {
          for (long copied = 0; copied < length; ) {
            long count = source.transferTo(copied, length - copied, target);
            if (count == 0) {
              throw new EOFException(file + " has become shorter");
            }
            copied += count;
          }
        }
      }
    };
  }

  default void copyTo(FileChannel target) throws IOException {
    try (InputStream in = open(0)) {
      in.transferTo(Channels.newOutputStream(target));
    }
  }
}
