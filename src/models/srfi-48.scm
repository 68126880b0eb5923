;; SRFI 48: format strings.

(returning (either "" (if #f #f)) format)
