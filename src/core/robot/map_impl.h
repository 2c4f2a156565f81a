#pragma once

#include "covey/map.h"
#include "team/map_shelf.h"

namespace covey {

class Map::Impl : public SharedMap {
 public:
  using SharedMap::SharedMap;
};

}  // namespace covey
