submission_1:
  :submitters:
  - :name: Ada Example
    :sid: '1'
  :created_at: 2026-03-02 18:00:00.0 Z
submission_2:
  :submitters:
  - :name: Bo Sample
    :sid: '2'
  :created_at: 2026-03-03 18:00:00.0 Z
submission_3:
  :submitters:
  - :name: Cy Madeup
    :sid: '3'
  :created_at: 2026-03-03 18:00:00.0 Z
