// Bytes to and from base64url (RFC 4648, section 5), strictly: no padding, and one text for each
// byte string. A 128-bit lane holds 12 bytes or their 16 characters.
#pragma once

#include "one_lane.h"

namespace bloom {
namespace {

constexpr char kAlphabet[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_";
constexpr size_t kLaneBytes = 12, kLaneCharacters = 16;
constexpr uint8_t kNoDigit = 0x80;
// '_' alone is not at the same distance from its digit as the characters of its row; it is this
// much further. The other six bits each mark the gaps in one kind of row.
constexpr uint8_t kUnderscoreExtra = 33;

struct TextTables {
  uint8_t digits[256];      // by character
  uint8_t toCharacter[16];  // by a digit's range: what to add
  uint8_t toDigit[16];      // by a character's row, which is its high four bits: what to add
  uint8_t byRow[16], byColumn[16];  // a character's flags are the bits that are in both
};

constexpr size_t rangeOf(size_t digit) { return (digit > 25) + (digit > 51 ? digit - 51 : 0); }

constexpr TextTables textTables() {
  TextTables t{};
  for (uint8_t& digit : t.digits) digit = kNoDigit;
  for (size_t digit = 0; digit < 64; ++digit) {
    const size_t character = static_cast<uint8_t>(kAlphabet[digit]);
    t.digits[character] = static_cast<uint8_t>(digit);
    t.toCharacter[rangeOf(digit)] = static_cast<uint8_t>(character - digit);
    if (character != '_') t.toDigit[character >> 4] = static_cast<uint8_t>(digit - character);
  }
  // Rows 4 and 6 have the same gaps, and those outside 2 to 7 are all gap.
  constexpr uint8_t kRowBits[] = {0x80, 0x80, 0x02, 0x04, 0x08, 0x10, 0x08, 0x40};
  for (size_t character = 0; character < 256; ++character) {
    const size_t row = character >> 4;
    t.byRow[row] = row < 8 ? kRowBits[row] : 0x80;
    if (t.digits[character] == kNoDigit) t.byColumn[character & 15] |= t.byRow[row];
  }
  t.byRow['_' >> 4] |= kUnderscoreExtra;
  t.byColumn['_' & 15] |= kUnderscoreExtra;
  return t;
}

constexpr TextTables kText = textTables();
// Three bytes to a word that has the first one highest, and back. An index of 0x80 gives zero.
constexpr uint8_t kSpread[16] = {2, 1, 0, 0x80, 5, 4, 3, 0x80, 8, 7, 6, 0x80, 11, 10, 9, 0x80};
constexpr uint8_t kSqueeze[16] = {2, 1, 0, 6, 5, 4, 10, 9, 8, 14, 13, 12, 0x80, 0x80, 0x80, 0x80};

constexpr uint64_t inWords(uint32_t bits) { return uint64_t{bits} << 32 | bits; }
constexpr uint32_t inBytes(uint8_t value) { return value * 0x101u; }

template <class V>
size_t toText(uint8_t* bytes, size_t length, uint8_t* text) {
  std::memset(bytes + length, 0, 2);
  if constexpr (V::kCells > 1) {
    constexpr size_t kLanes = V::kCells / 8;
    const auto spread = V::loadLanes(kSpread, 0), toCharacter = V::loadLanes(kText.toCharacter, 0);
    for (size_t at = 0; at < length; at += kLanes * kLaneBytes, text += kLanes * kLaneCharacters) {
      auto v = V::pickBytes(V::loadLanes(bytes + at, kLaneBytes), spread);
      v = V::either(V::mask(V::down(v, 12), inWords(0xfff)),
                    V::mask(V::up(v, 16), inWords(0xfff0000)));
      v = V::either(V::mask(V::down(v, 6), inWords(0x3f003f)),
                    V::mask(V::up(v, 8), inWords(0x3f003f00)));
      const auto pastCapitals =
          V::minBytes(V::lessBytes(v, V::splat(inBytes(25))), V::splat(inBytes(1)));
      const auto range = V::addBytes(pastCapitals, V::lessBytes(v, V::splat(inBytes(51))));
      V::storeBytes(text, V::addBytes(v, V::pickBytes(toCharacter, range)));
    }
  } else {
    for (size_t at = 0; at < length; at += 3) {
      const uint32_t group = uint32_t{bytes[at]} << 16 | bytes[at + 1] << 8 | bytes[at + 2];
      for (int shift = 18; shift >= 0; shift -= 6) *text++ = kAlphabet[group >> shift & 63];
    }
  }
  return (length * 4 + 2) / 3;
}

template <class V>
size_t fromText(uint8_t* text, size_t characters, uint8_t* bytes) {
  std::memset(text + characters, kAlphabet[0], kSlack);
  uint8_t* out = bytes;
  bool foreign = false;
  if constexpr (V::kCells > 1) {
    constexpr size_t kLanes = V::kCells / 8;
    const auto byRow = V::loadLanes(kText.byRow, 0), byColumn = V::loadLanes(kText.byColumn, 0);
    const auto toDigit = V::loadLanes(kText.toDigit, 0), squeeze = V::loadLanes(kSqueeze, 0);
    const auto nibbles = V::splat(inBytes(15));
    auto seen = V::splat(0);
    for (size_t at = 0; at < characters;
         at += kLanes * kLaneCharacters, out += kLanes * kLaneBytes) {
      auto v = V::loadBytes(text + at);
      const auto row = V::both(V::down(v, 4), nibbles);
      const auto flags =
          V::both(V::pickBytes(byRow, row), V::pickBytes(byColumn, V::both(v, nibbles)));
      seen = V::either(seen, flags);
      v = V::addBytes(V::addBytes(v, V::pickBytes(toDigit, row)), flags);
      v = V::either(V::mask(V::up(v, 6), inWords(0xfc00fc0)),
                    V::mask(V::down(v, 8), inWords(0x3f003f)));
      v = V::either(V::mask(V::up(v, 12), inWords(0xfff000)),
                    V::mask(V::down(v, 16), inWords(0xfff)));
      V::storeLanes(out, kLaneBytes, V::pickBytes(v, squeeze));
    }
    foreign = V::any(V::both(seen, V::splat(inBytes(0xff ^ kUnderscoreExtra))));
  } else {
    for (size_t at = 0; at < characters; at += 4) {
      uint32_t group = 0;
      for (size_t i = 0; i < 4; ++i) {
        const uint8_t digit = kText.digits[text[at + i]];
        foreign |= digit == kNoDigit;
        group = group << 6 | digit;
      }
      for (int shift = 16; shift >= 0; shift -= 8) *out++ = static_cast<uint8_t>(group >> shift);
    }
  }
  const size_t length = characters * 3 / 4;
  const bool endsInsideByte = characters % 4 == 1 || (characters % 4 != 0 && bytes[length] != 0);
  return foreign || endsInsideByte ? kNotText : length;
}

}  // namespace
}  // namespace bloom
