package nds.tools;

import java.io.Closeable;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import nds.server.testing.DebianPrograms;
import nds.server.testing.FreePort;
import nds.tools.process.Child;
import nds.tools.process.Poll;
import nds.tools.process.Workspace;
import software.amazon.awssdk.awscore.retry.AwsRetryStrategy;
import software.amazon.awssdk.core.exception.SdkException;
import software.amazon.awssdk.core.sync.RequestBody;
import software.amazon.awssdk.regions.Region;
import software.amazon.awssdk.services.s3.S3Client;

/** An S3 server with one bucket, on loopback. It can be killed, and started again on its data. */
public final class SeaweedFs implements Closeable {
  public static final String BUCKET = "bucket";
  public static final String SECRET_KEY = "only-for-tests";

  private static final String ACCESS_KEY = "nds";

  /** Each variable of the AWS SDK that the tests set, with its system property. */
  private static final Map<String, String> PROPERTIES =
      Map.of(
          "AWS_ENDPOINT_URL", "aws.endpointUrl",
          "AWS_ACCESS_KEY_ID", "aws.accessKeyId",
          "AWS_SECRET_ACCESS_KEY", "aws.secretAccessKey",
          "AWS_EC2_METADATA_DISABLED", "aws.disableEc2Metadata",
          "AWS_CONFIG_FILE", "aws.configFile",
          "AWS_SHARED_CREDENTIALS_FILE", "aws.sharedCredentialsFile");

  private final List<String> command = new ArrayList<>();

  /** No option moves these, and a killed server leaves them behind. */
  private final List<Path> sockets = new ArrayList<>();

  private final Workspace workspace;
  private final int port = FreePort.find();
  private Child server;

  private SeaweedFs() throws IOException {
    command.add(DebianPrograms.found("weed", "find-release", "seaweedfs", "4.18").toString());
    workspace = Workspace.inTemporaryDirectory();
    Path data = Files.createDirectory(workspace.directory().resolve("data"));
    command.addAll(List.of("server", "-s3", "-ip=127.0.0.1", "-ip.bind=127.0.0.1", "-dir=" + data));
    command.addAll(
        List.of("-master.telemetry=false", "-master.peers=none", "-master.electionTimeout=1s"));
    command.addAll(
        List.of("-master.volumeSizeLimitMB=1024", "-volume.max=32", "-volume.minFreeSpace=10MiB"));
    command.addAll(
        List.of("-s3.port.iceberg=0", "-s3.localSocket=s3.sock", "-filer.localSocket=filer.sock"));
    for (String part : List.of("master", "volume", "filer", "s3")) {
      int grpcPort = FreePort.find();
      command.add("-" + part + ".port=" + (part.equals("s3") ? port : FreePort.find()));
      command.add("-" + part + ".port.grpc=" + grpcPort);
      sockets.add(Path.of("/tmp/seaweedfs-" + part + "-grpc-" + grpcPort + ".sock"));
    }
  }

  /** It also points this JVM's AWS SDK at the server, until it is closed. */
  public static SeaweedFs start() throws IOException {
    SeaweedFs seaweed = new SeaweedFs();
    seaweed.variables().forEach((name, value) -> System.setProperty(PROPERTIES.get(name), value));
    try {
      seaweed.launch();
      seaweed.awaitReady();
      return seaweed;
    } catch (IOException | RuntimeException e) {
      seaweed.close();
      throw e;
    }
  }

  /** Points a process's AWS SDK at this server, and at nothing else. */
  public void configure(ProcessBuilder process) {
    process.environment().keySet().removeIf(name -> name.startsWith("AWS_"));
    process.environment().putAll(variables());
  }

  /** Returns a client of the test's own, which does not retry. */
  public S3Client client() {
    return S3Client.builder()
        .endpointOverride(URI.create(endpoint()))
        .region(Region.US_EAST_1)
        .forcePathStyle(true)
        .serviceConfiguration(s3 -> s3.chunkedEncodingEnabled(false))
        .overrideConfiguration(
            settings ->
                settings
                    .retryStrategy(AwsRetryStrategy.doNotRetry())
                    .apiCallTimeout(Duration.ofSeconds(20)))
        .build();
  }

  public void kill9() throws IOException {
    server.kill9();
  }

  /** Starts the server after a kill, and does not wait for it. */
  public void launch() throws IOException {
    ProcessBuilder process = new ProcessBuilder(command);
    // SeaweedFS takes its one user from these variables.
    configure(process);
    process.environment().put("HOME", workspace.directory().toString());
    server = workspace.start(process);
  }

  /** Waits until the bucket takes an object. */
  public void awaitReady() throws IOException {
    try (S3Client client = client()) {
      if (!Poll.until(Duration.ofSeconds(60), () -> !server.isAlive() || takesAnObject(client))
          || !server.isAlive()) {
        throw new IOException("SeaweedFS did not start:\n" + server.output());
      }
    }
  }

  @Override
  public void close() throws IOException {
    PROPERTIES.values().forEach(System::clearProperty);
    workspace.close();
    for (Path socket : sockets) {
      Files.deleteIfExists(socket);
    }
  }

  private static boolean takesAnObject(S3Client client) throws IOException {
    try {
      if (client.listBuckets().buckets().isEmpty()) {
        client.createBucket(request -> request.bucket(BUCKET));
      }
      client.putObject(
          request -> request.bucket(BUCKET).key("ready"), RequestBody.fromString("yes"));
      return true;
    } catch (SdkException notYet) {
      Poll.pause(Duration.ofMillis(100));
      return false;
    }
  }

  /**
   * With a name, and not an address, the SDK would put the bucket into the host's name unless told
   * otherwise.
   */
  private String endpoint() {
    return "http://localhost:" + port;
  }

  private Map<String, String> variables() {
    String noFile = workspace.directory().resolve("none").toString();
    return Map.of(
        "AWS_ENDPOINT_URL", endpoint(),
        "AWS_ACCESS_KEY_ID", ACCESS_KEY,
        "AWS_SECRET_ACCESS_KEY", SECRET_KEY,
        "AWS_EC2_METADATA_DISABLED", "true",
        "AWS_CONFIG_FILE", noFile,
        "AWS_SHARED_CREDENTIALS_FILE", noFile);
  }
}
