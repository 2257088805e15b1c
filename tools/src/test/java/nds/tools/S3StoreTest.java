package nds.tools;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.stream.IntStream;
import nds.archive.Archive;
import nds.archive.ArchiveUrl;
import nds.archive.store.Content;
import nds.archive.store.ObjectStore;
import nds.archive.store.S3Store;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import software.amazon.awssdk.services.s3.S3Client;

/** The archive's store against a real S3 server. {@code S3FaultsTest} has what that cannot show. */
class S3StoreTest {
  private static SeaweedFs seaweed;

  @TempDir Path directory;
  private final String prefix = "with space/" + UUID.randomUUID();
  private ObjectStore store;

  @BeforeAll
  static void startServer() throws IOException {
    seaweed = SeaweedFs.start();
  }

  @AfterAll
  static void stopServer() throws IOException {
    if (seaweed != null) {
      seaweed.close();
    }
  }

  @BeforeEach
  void open() throws IOException {
    store = S3Store.open(SeaweedFs.BUCKET, prefix);
  }

  @AfterEach
  void close() {
    store.close();
  }

  @Test
  void aListingGoesOnPastAThousandObjects() throws Exception {
    List<String> names = IntStream.range(0, 1010).mapToObj(i -> "many/" + i % 2 + "/" + i).toList();
    ExecutorService threads = Executors.newFixedThreadPool(8);
    for (Future<?> put :
        names.stream().map(name -> threads.submit(() -> putEmpty(name))).toList()) {
      put.get();
    }
    threads.shutdown();
    putEmpty("many-more");
    store.delete(names.get(0));
    store.delete(names.get(0));

    Set<String> listed = new HashSet<>();
    store.list("many/", object -> assertThat(listed.add(object.name())).isTrue());
    assertThat(listed).isEqualTo(Set.copyOf(names.subList(1, names.size())));
    assertThatThrownBy(() -> store.get(names.get(0))).isInstanceOf(NoSuchFileException.class);
  }

  @Test
  void aLargeFileGoesInParts() throws IOException {
    byte[] bytes = new byte[(16 << 20) + 12_345];
    new Random(1).nextBytes(bytes);
    store.put("large", Content.of(Files.write(directory.resolve("large"), bytes)));

    try (InputStream in = store.get("large");
        S3Client client = seaweed.client()) {
      assertThat(Arrays.equals(in.readAllBytes(), bytes)).isTrue();
      assertThat(
              client
                  .headObject(request -> request.bucket(SeaweedFs.BUCKET).key(prefix + "/large"))
                  .eTag())
          .endsWith("-2\"");
    }
  }

  @Test
  void onlyTheFirstConditionalWriteCounts() throws IOException {
    store.putIfAbsent("marker", Content.of(new byte[] {1}));
    store.putIfAbsent("marker", Content.of(new byte[] {2}));

    try (InputStream in = store.get("marker")) {
      assertThat(in.readAllBytes()).containsExactly(1);
    }
  }

  @Test
  void aMissingBucketAndRefusedCredentialsAreNamed() {
    assertThatThrownBy(() -> Archive.open(ArchiveUrl.parse("s3://missing/x"), null))
        .hasMessageContaining("s3://missing/x")
        .hasMessageContaining("NoSuchBucket");
    System.setProperty("aws.secretAccessKey", "wrong-secret");
    try {
      assertThatThrownBy(() -> Archive.open(ArchiveUrl.parse("s3://bucket/x"), null))
          .hasMessageContaining("403 SignatureDoesNotMatch")
          .hasMessageNotContaining("wrong-secret");
    } finally {
      System.setProperty("aws.secretAccessKey", SeaweedFs.SECRET_KEY);
    }
  }

  private String putEmpty(String name) throws IOException {
    store.put(name, Content.of(new byte[0]));
    return name;
  }
}
