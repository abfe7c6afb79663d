# Two datasets that say like things in other words. docs/first-hour.md asks one in the words of the other.
datasets:
  library:
    files: [library.ttl]
  press:
    files: [press.ttl]
mappings:
  - between: [library, press]
    files: [library-press.ttl]
