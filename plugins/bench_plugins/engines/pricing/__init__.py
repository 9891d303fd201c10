"""Finding routes by their reduced cost: labelling, ng-routes, reduced-cost fixing and enumeration."""
