#include "wire/range_news.h"

#include "wire/pose_code.h"
#include "wire/world_news.h"

namespace covey {

void put_range(ByteWriter& out, const RangeSample& range) {
  out.put<int64_t>(range.t_ns);
  out.put_text(range.peer);
  out.put<float>(static_cast<float>(range.range_m));
  out.put_varint(range.radio);
}

RangeSample get_range(ByteReader& in, size_t radios) {
  RangeSample range{in.get<int64_t>(), in.get_text(kMaxNameBytes), in.get<float>(), in.get_count(0, kMostRadios)};
  ByteReader::require(range.range_m >= 0 && range.range_m <= kLongestRangeM, "a range out of range");
  ByteReader::require(static_cast<size_t>(range.radio) < radios, "a range of no radio");
  return range;
}

void put_range_news(ByteWriter& out, const RangeNews& news) {
  out.put_varint(news.radios.size());
  for (const Radio& radio : news.radios) {
    out.put_text(radio.name);
    for (const double value : radio.position) out.put<float>(static_cast<float>(value));
  }
  out.put_varint(news.ranges.size());
  for (const RangeSample& range : news.ranges) put_range(out, range);
}

RangeNews get_range_news(ByteReader& in) {
  RangeNews news;
  news.radios.resize(in.get_count(0, kMostRadios));
  for (Radio& radio : news.radios) radio = {in.get_text(kMaxNameBytes), get_vector<float>(in)};
  news.ranges.resize(in.get_count(0, kMostRangesTold));
  for (RangeSample& range : news.ranges) range = get_range(in, news.radios.size());
  return news;
}

}  // namespace covey
