package nds.archive.store;

import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.file.NoSuchFileException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import software.amazon.awssdk.awscore.exception.AwsErrorDetails;
import software.amazon.awssdk.core.ResponseInputStream;
import software.amazon.awssdk.core.exception.SdkException;
import software.amazon.awssdk.core.sync.RequestBody;
import software.amazon.awssdk.services.s3.S3Client;
import software.amazon.awssdk.services.s3.model.CompletedPart;
import software.amazon.awssdk.services.s3.model.GetObjectResponse;
import software.amazon.awssdk.services.s3.model.ListObjectsV2Response;
import software.amazon.awssdk.services.s3.model.MultipartUpload;
import software.amazon.awssdk.services.s3.model.NoSuchKeyException;
import software.amazon.awssdk.services.s3.model.NoSuchUploadException;
import software.amazon.awssdk.services.s3.model.PutObjectResponse;
import software.amazon.awssdk.services.s3.model.S3Exception;
import software.amazon.awssdk.services.s3.model.S3Object;
import software.amazon.awssdk.services.s3.model.UploadPartRequest;
import software.amazon.awssdk.utils.IoUtils;

/** Objects under a prefix of an S3 bucket. The SDK retries failed and throttled requests. */
public final class S3Store implements ObjectStore {
  /** S3 wants at least 5 MiB in every part but the last. */
  static final long PART_BYTES = 16 << 20;

  private static final long MAX_PARTS = 10_000;
  private static final int MAX_RESUMPTIONS_WITHOUT_PROGRESS = 3;
  private static final int PRECONDITION_FAILED = 412;
  private static final int NOT_IMPLEMENTED = 501;

  private final S3Client client;
  private final String bucket;
  private final String prefix;

  private S3Store(S3Client client, String bucket, String prefix) {
    this.client = client;
    this.bucket = bucket;
    this.prefix = prefix.isEmpty() ? "" : prefix + "/";
  }

  /** Sends no request to S3. The prefix has no slash at either end. */
  public static ObjectStore open(String bucket, String prefix) throws IOException {
    try {
      return new S3Store(S3Clients.fromEnvironment(), bucket, prefix);
    } catch (RuntimeException e) {
      throw new IOException("the AWS settings are not usable: " + e.getMessage(), e);
    }
  }

  @Override
  public void put(String name, Content content) throws IOException {
    if (content.length() > PART_BYTES) {
      putInParts(prefix + name, content);
    } else {
      call(() -> putWhole(name, content, null));
    }
  }

  @Override
  public void putIfAbsent(String name, Content content) throws IOException {
    try {
      call(() -> putWhole(name, content, "*"));
    } catch (IOException e) {
      int status = e.getCause() instanceof S3Exception refusal ? refusal.statusCode() : 0;
      if (status == NOT_IMPLEMENTED) {
        put(name, content);
      } else if (status != PRECONDITION_FAILED) {
        throw e;
      }
    }
  }

  @Override
  public InputStream get(String name) throws IOException {
    return new Download(prefix + name);
  }

  @Override
  public void list(String folder, Consumer<Entry> visitor) throws IOException {
    Iterator<ListObjectsV2Response> pages =
        client
            .listObjectsV2Paginator(request -> request.bucket(bucket).prefix(prefix + folder))
            .iterator();
    while (pages.hasNext()) {
      for (S3Object object : call(pages::next).contents()) {
        visitor.accept(
            new Entry(
                object.key().substring(prefix.length()), object.size(), object.lastModified()));
      }
    }
  }

  @Override
  public void delete(String name) throws IOException {
    call(() -> client.deleteObject(request -> request.bucket(bucket).key(prefix + name)));
  }

  @Override
  public void abortUploads(String folder, Instant before) throws IOException {
    List<MultipartUpload> uploads =
        call(
            () ->
                client
                    .listMultipartUploadsPaginator(
                        request -> request.bucket(bucket).prefix(prefix + folder))
                    .uploads()
                    .stream()
                    .toList());
    for (MultipartUpload upload : uploads) {
      // Some servers do not tell the time, and the upload may then be another writer's.
      if (upload.initiated() != null && upload.initiated().isBefore(before)) {
        abort(upload.key(), upload.uploadId());
      }
    }
  }

  @Override
  public void close() {
    client.close();
  }

  private PutObjectResponse putWhole(String name, Content content, @Nullable String ifNoneMatch) {
    try (Part whole = new Part(content, 0, content.length())) {
      return client.putObject(
          request -> request.bucket(bucket).key(prefix + name).ifNoneMatch(ifNoneMatch),
          whole.body());
    }
  }

  private void putInParts(String key, Content content) throws IOException {
    String id =
        call(() -> client.createMultipartUpload(request -> request.bucket(bucket).key(key)))
            .uploadId();
    try {
      long partBytes = Math.max(PART_BYTES, content.length() / MAX_PARTS + 1);
      List<CompletedPart> parts = new ArrayList<>();
      for (long offset = 0; offset < content.length(); offset += partBytes) {
        int number = parts.size() + 1;
        try (Part part =
            new Part(content, offset, Math.min(partBytes, content.length() - offset))) {
          UploadPartRequest request =
              UploadPartRequest.builder()
                  .bucket(bucket)
                  .key(key)
                  .uploadId(id)
                  .partNumber(number)
                  .build();
          String tag = call(() -> client.uploadPart(request, part.body())).eTag();
          parts.add(CompletedPart.builder().partNumber(number).eTag(tag).build());
        }
      }
      call(
          () ->
              client.completeMultipartUpload(
                  request ->
                      request
                          .bucket(bucket)
                          .key(key)
                          .uploadId(id)
                          .multipartUpload(all -> all.parts(parts))));
    } catch (IOException failure) {
      try {
        abort(key, id);
      } catch (IOException leftToPruning) {
        failure.addSuppressed(leftToPruning);
      }
      throw failure;
    }
  }

  private void abort(String key, String id) throws IOException {
    try {
      call(
          () ->
              client.abortMultipartUpload(request -> request.bucket(bucket).key(key).uploadId(id)));
    } catch (IOException e) {
      if (!(e.getCause() instanceof NoSuchUploadException)) {
        throw e;
      }
    }
  }

  private static <T> T call(Supplier<T> request) throws IOException {
    try {
      return request.get();
    } catch (NoSuchKeyException e) {
      throw new NoSuchFileException(null, null, "there is no such object");
    } catch (SdkException | UncheckedIOException e) {
      throw new IOException(describe(e), e);
    }
  }

  private static String describe(RuntimeException failure) {
    if (failure instanceof S3Exception refusal && refusal.awsErrorDetails() != null) {
      AwsErrorDetails details = refusal.awsErrorDetails();
      return "S3 answered "
          + refusal.statusCode()
          + (details.errorCode() == null ? "" : " " + details.errorCode())
          + (details.errorMessage() == null ? "" : ": " + details.errorMessage());
    }
    String message = String.valueOf(failure.getMessage());
    // The SDK's own message lists every place where it has looked, in about 2,000 characters.
    return message.startsWith("Unable to load credentials")
        ? "there are no AWS credentials: set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or use a profile or a role"
        : message;
  }

  /** The body of one request, which the SDK opens anew for each attempt. */
  private static final class Part implements AutoCloseable {
    private final Content content;
    private final long offset;
    private final long length;
    private final List<InputStream> opened = new ArrayList<>();

    Part(Content content, long offset, long length) {
      this.content = content;
      this.offset = offset;
      this.length = length;
    }

    RequestBody body() {
      return RequestBody.fromContentProvider(this::open, length, "application/octet-stream");
    }

    private InputStream open() {
      try {
        InputStream in = content.open(offset);
        opened.add(in);
        return new LimitedInput(in, length);
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }

    @Override
    public void close() {
      opened.forEach(in -> IoUtils.closeQuietlyV2(in, null));
    }
  }

  /** An object's bytes. The SDK does not retry once they flow, so this resumes after a break. */
  private final class Download extends BulkInput {
    private final String key;
    private final String tag;
    private final long length;
    private ResponseInputStream<GetObjectResponse> in;
    private long position;

    Download(String key) throws IOException {
      this.key = key;
      in = call(() -> client.getObject(request -> request.bucket(bucket).key(key)));
      tag = in.response().eTag();
      length = Objects.requireNonNullElse(in.response().contentLength(), -1L);
    }

    @Override
    public int read(byte[] target, int offset, int count) throws IOException {
      for (int resumptions = 0; ; resumptions++) {
        try {
          int read = in.read(target, offset, count);
          if (read < 0 && position < length) {
            throw new EOFException("the connection ended in the middle of the object");
          }
          position += Math.max(0, read);
          return read;
        } catch (IOException | SdkException e) {
          if (resumptions == MAX_RESUMPTIONS_WITHOUT_PROGRESS || position == length) {
            throw new IOException(e.getMessage(), e);
          }
          in.abort();
          String rest = "bytes=" + position + "-";
          in =
              call(
                  () ->
                      client.getObject(
                          request -> request.bucket(bucket).key(key).range(rest).ifMatch(tag)));
        }
      }
    }

    @Override
    public void close() throws IOException {
      if (position < length) {
        in.abort();
      } else {
        in.close();
      }
    }
  }
}
