package body Ada.Exceptions is
   function Name_Of (Id : Exception_Id) return String
     with Import, External_Name => "exception_name";

   procedure Propagate (X : Exception_Occurrence)
     with Import, External_Name => "raise_occurrence";

   procedure Check (Id : Exception_Id) is
   begin
      if Id = Null_Id then
         raise Constraint_Error with "there is no exception";
      end if;
   end Check;

   function Exception_Name (Id : Exception_Id) return String is
   begin
      Check (Id);
      return Name_Of (Id);
   end Exception_Name;

   procedure Raise_Exception (E : Exception_Id; Message : String := "") is
      X : Exception_Occurrence;
   begin
      Check (E);
      X.Identity := E;
      X.Length := Natural'Min (Message'Length, X.Message'Length);
      for Index in 1 .. X.Length loop
         X.Message (Index) := Message (Message'First + (Index - 1));
      end loop;
      Propagate (X);
   end Raise_Exception;

   procedure Reraise_Occurrence (X : Exception_Occurrence) is
   begin
      if X.Identity /= Null_Id then
         Propagate (X);
      end if;
   end Reraise_Occurrence;

   function Exception_Identity (X : Exception_Occurrence) return Exception_Id is (X.Identity);

   function Exception_Name (X : Exception_Occurrence) return String is
     (Exception_Name (X.Identity));

   function Exception_Message (X : Exception_Occurrence) return String is
   begin
      Check (X.Identity);
      return X.Message (1 .. X.Length);
   end Exception_Message;

   function Exception_Information (X : Exception_Occurrence) return String is
     ("raised " & Exception_Name (X) & (if X.Length = 0 then "" else " : ")
      & Exception_Message (X) & Character'Val (10));

   procedure Save_Occurrence (Target : out Exception_Occurrence; Source : Exception_Occurrence) is
   begin
      Target := Source;
   end Save_Occurrence;

   function Save_Occurrence (Source : Exception_Occurrence) return Exception_Occurrence_Access is
     (new Exception_Occurrence'(Source));
end Ada.Exceptions;
