#pragma once

#include <cstddef>
#include <vector>

namespace covey {

/// Thins a list out to at most so many, evenly spaced.
template <class Item>
void keep_even_selection(std::vector<Item>& items, size_t most) {
  if (items.size() <= most) return;
  for (size_t i = 0; i < most; ++i) items[i] = items[i * items.size() / most];
  items.resize(most);
}

}  // namespace covey
