// The base64url kernels against a bit-by-bit encoder.
#pragma once

#include <string>

#include "input.h"

namespace {

const std::string kDigits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_";

Bytes naiveText(const Bytes& bytes, size_t length) {
  Bytes text((length * 8 + 5) / 6);
  for (size_t bit = 0; bit < length * 8; ++bit) {
    text[bit / 6] |= (bytes[bit / 8] >> (7 - bit % 8) & 1) << (5 - bit % 6);
  }
  for (uint8_t& each : text) each = kDigits[each];
  return text;
}

void checkText(const Kernels& k, Input& input) {
  const size_t length = input.below(100);
  Bytes bytes = input.bytes(length + kSlack);
  const Bytes expected = naiveText(bytes, length);
  Bytes text(expected.size() + kSlack);
  CHECK(k.text->toText(bytes.data(), length, text.data()) == expected.size());
  CHECK(std::equal(expected.begin(), expected.end(), text.begin()));

  const size_t characters = input.below(static_cast<uint32_t>(expected.size()) + 1);
  text[input.below(static_cast<uint32_t>(text.size()))] = input.byte();
  const Bytes given(text.begin(), text.begin() + characters);
  Bytes naive(characters + 1), decoded(characters * 3 / 4 + kSlack);
  for (size_t bit = 0; bit < characters * 6; ++bit) {
    naive[bit / 8] |= (kDigits.find(given[bit / 6]) >> (5 - bit % 6) & 1) << (7 - bit % 8);
  }
  const size_t found = k.text->fromText(text.data(), characters, decoded.data());
  CHECK(found == (naiveText(naive, characters * 3 / 4) == given ? characters * 3 / 4 : kNotText));
  CHECK(found == kNotText || std::equal(naive.begin(), naive.begin() + found, decoded.begin()));
}

}  // namespace
