"""The pipeline's side: config, plan, jobs, resources and guards."""
