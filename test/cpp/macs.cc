// Prints the addon's HMAC for each line, which is a key block and then a message, in hex.
#include <iostream>
#include <string>

#include "input.h"

int main() {
  const Compress compress = supportedSha();

  for (std::string line; std::getline(std::cin, line);) {
    if (compress == nullptr) {
      std::puts("none");
      continue;
    }
    Bytes bytes;
    for (size_t at = 0; at < line.size(); at += 2)
      bytes.push_back(static_cast<uint8_t>(std::stoi(line.substr(at, 2), nullptr, 16)));
    Secret secret;
    std::memcpy(&secret, bytes.data(), sizeof secret);
    prepareSecret(compress, &secret);
    uint8_t digest[kDigestBytes];
    hmac(compress, secret, bytes.data() + kBlockBytes, bytes.size() - kBlockBytes, digest);
    for (const uint8_t byte : digest) std::printf("%02x", byte);
    std::puts("");
  }
}
