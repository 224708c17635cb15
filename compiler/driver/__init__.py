"""What surrounds the pipeline: loading stages, finding back ends and placing their crashes."""
