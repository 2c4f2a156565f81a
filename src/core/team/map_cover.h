#pragma once

#include <functional>
#include <set>

#include "wire/saved_map.h"

namespace covey {

/// Chooses the windows of a map. It keeps one for each viewpoint, so its size follows the area and not the time.
///
/// The windows of a loaded map come first, and then those with the least drift. A window that was made with the map's
/// help therefore never replaces the one that helped it, and hearing the same data again cannot make a map surer.
class MapCover {
 public:
  void offer(const SavedWindow& window);
  /// For a window that is costly to encode. `save` is called only if it is chosen, and by choose().
  void offer(const SavedWindow::Id& id, const Vantage& vantage, std::function<std::optional<SavedWindow>()> save);
  /// Of those of one name, the last one set is kept.
  void offer(const AnchorRecord& anchor);

  /// Leaves out the `outdated` windows, and the worlds that have neither window nor anchor.
  [[nodiscard]] SavedMap choose(const std::map<WorldId, SavedMap::World>& worlds,
                                const std::set<SavedWindow::Id>& outdated);

 private:
  struct Offer {
    SavedWindow::Id id;
    Vantage vantage;
    std::function<std::optional<SavedWindow>()> save;
  };

  std::vector<const SavedWindow*> loaded_;
  std::vector<Offer> offers_;
  std::map<std::string, AnchorRecord> anchors_;
};

}  // namespace covey
