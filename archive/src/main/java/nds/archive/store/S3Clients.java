package nds.archive.store;

import java.time.Duration;
import software.amazon.awssdk.core.exception.SdkException;
import software.amazon.awssdk.http.urlconnection.UrlConnectionHttpClient;
import software.amazon.awssdk.regions.Region;
import software.amazon.awssdk.regions.providers.AwsProfileRegionProvider;
import software.amazon.awssdk.regions.providers.AwsRegionProviderChain;
import software.amazon.awssdk.regions.providers.SystemSettingsRegionProvider;
import software.amazon.awssdk.services.s3.S3Client;
import software.amazon.awssdk.services.s3.S3ClientBuilder;

/** Builds an S3 client from the SDK's usual variables, system properties and profile files. */
final class S3Clients {
  /** The JDK's HTTP client has no timeout for a write, so each attempt gets one as a whole. */
  private static final Duration ATTEMPT_TIMEOUT = Duration.ofMinutes(5);

  private S3Clients() {}

  static S3Client fromEnvironment() {
    if (!hasCustomEndpoint()) {
      return builder().build();
    }
    // Such a server seldom has a DNS name for each bucket, or cares about the region. It gets the
    // checksum in a header, since SeaweedFS, for one, misreads a trailer.
    return builder()
        .region(configuredRegion())
        .forcePathStyle(true)
        .serviceConfiguration(s3 -> s3.chunkedEncodingEnabled(false))
        .build();
  }

  private static S3ClientBuilder builder() {
    return S3Client.builder()
        .httpClientBuilder(UrlConnectionHttpClient.builder())
        .overrideConfiguration(settings -> settings.apiCallAttemptTimeout(ATTEMPT_TIMEOUT));
  }

  /** Only a client that has been built tells what the SDK made of all its sources of settings. */
  private static boolean hasCustomEndpoint() {
    try (S3Client probe = builder().region(Region.US_EAST_1).build()) {
      return probe.serviceClientConfiguration().endpointOverride().isPresent();
    }
  }

  /** Unlike the SDK's default, this does not ask EC2's metadata service. */
  private static Region configuredRegion() {
    try {
      return new AwsRegionProviderChain(
              new SystemSettingsRegionProvider(), new AwsProfileRegionProvider())
          .getRegion();
    } catch (SdkException none) {
      return Region.US_EAST_1;
    }
  }
}
